"""The parts of build_site.py. Read in this order:

book, front, api, frames   the book; its first page, API reference and sliders
lite, packages             JupyterLite, and its Python
startup, lab/              what runs in the browser: in its kernel, and in its page
populations                a teacher's data, packed for the site
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
