"""The parts of build_site.py: book, with its api and frames; and lite, with its packages."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
