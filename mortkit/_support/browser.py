"""What differs in a browser's own Python, which is Pyodide under JupyterLite."""

import platform
from pathlib import Path

from mortkit.errors import DataError
from mortkit.notes import Advice

# JupyterLite reads a path as a web address. On these it fails, and the kernel waits for ever.
UNSTORABLE = "%#?:"


def is_browser() -> bool:
    return platform.system() == "Emscripten"


def require_storable(path: Path) -> None:
    """Refuse a name that the browser's file list cannot hold."""
    found = [character for character in UNSTORABLE if character in str(path)]
    if found and is_browser():
        raise DataError(
            f"The browser cannot store {path}, because the name has {' and '.join(found)} in it.",
            Advice("Choose another name"),
            kind="file",
        )
