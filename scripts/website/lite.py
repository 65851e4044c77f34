"""JupyterLab in the browser: the notebooks, on a Pyodide that has mortkit."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import click
import nbformat

from mortkit.course.lab import LAB_SETTINGS
from website import ROOT, packages

PYODIDE = f"https://cdn.jsdelivr.net/pyodide/v{packages.PYODIDE_VERSION}/full"


def build(folder: Path, work: Path, pyodide: str) -> None:
    packages.gather(pyodide, work / "pyodide")
    shutil.copytree(ROOT / "notebooks", work / "files", ignore=shutil.ignore_patterns(".*"))
    for path in (work / "files").rglob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.metadata.kernelspec.name = "python"  # or it asks which kernel to use
        # nbformat would write lists of lines, on which JupyterLite's table of contents fails.
        path.write_text(json.dumps(notebook), encoding="utf-8")
    kernel = {
        "pyodideUrl": "./pyodide/pyodide.js",
        # These load while the student reads the first screen, not at the first import.
        "loadPyodideOptions": {
            "packages": packages.AT_START,
            "env": {"PYTHONSTARTUP": packages.STARTUP},
        },
    }
    settings = {
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
        "settingsOverrides": LAB_SETTINGS,
        "exposeAppInBrowser": True,  # for the tests
    }
    configuration = {"jupyter-lite-schema-version": 0, "jupyter-config-data": settings}
    (work / "jupyter-lite.json").write_text(json.dumps(configuration), encoding="utf-8")
    command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", str(folder)]
    command += ["--apps", "lab", "--no-sourcemaps", "--no-unused-shared-packages"]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"JupyterLite failed:\n{done.stdout[-2000:]}{done.stderr}")
    shutil.move(work / "pyodide", folder / "pyodide")
