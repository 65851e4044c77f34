"""docs/api.md lists the public names: all of them, and no others."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import mortkit as mk

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
FIRST_CELLS = " ".join(re.findall(r"^\|([^|]*)\|", PAGE, re.M))
LISTED = re.findall(r"`(?:mk|mortkit)\.([\w.]+)`", FIRST_CELLS)


def exported():
    """Everything in a package's `__all__`, under its shortest path."""
    found = {name: getattr(mk, name) for name in mk.__all__}
    classes = set(mk.errors.KINDS.values()) - {mk.DataWarning}
    found |= {f"errors.{each.__name__}": each for each in classes}
    for _, path, is_package in pkgutil.walk_packages(mk.__path__, "mortkit."):
        if is_package:
            package = importlib.import_module(path)
            for name in getattr(package, "__all__", ()):
                if found.get(name) is not (value := getattr(package, name)):
                    found[f"{path.removeprefix('mortkit.')}.{name}"] = value
    return {name: value for name, value in found.items() if not inspect.ismodule(value)}


def test_the_page_lists_each_exported_name_once():
    assert sorted(LISTED) == sorted(exported())


def test_every_public_function_and_class_has_a_docstring():
    assert not [name for name, value in exported().items() if callable(value) and not value.__doc__]
