"""Writing an explorer's view as Python.

The lessons' explorers draw with public calls alone, so their own source is the code to show.
"""

import ast
import dataclasses
import inspect
import json
import re
import textwrap
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

_LONGEST_CALL = 80
_IMPORTS = {"np.": "import numpy as np", "pd.": "import pandas as pd"}
_LEFT_OUT = ("kept", "plain")  # they change speed and typesetting, and no number


def is_ours(draw: Callable[..., Any]) -> bool:
    return str(getattr(draw, "__module__", "")).startswith("mortkit.explorers.lessons.")


def script(draw: Callable[..., Any], settings: Mapping[str, str]) -> str:
    """Assign the `settings`, given as code, and draw: step by step, or by calling the user's."""
    arguments = ", ".join(f"{name}={name}" for name in settings)
    function = getattr(draw, "__name__", "draw").replace("<lambda>", "draw")
    body = _body(draw) if is_ours(draw) else f"{function}({arguments})"
    lines = "\n".join(f"{name} = {code}" for name, code in settings.items())
    imports = [line for prefix, line in _IMPORTS.items() if prefix in body + lines]
    return "\n".join([*imports, "import mortkit as mk", "", lines, "", body, ""])


def call(function: str, /, *arguments: Any, **options: Any) -> str:
    named = [f"{name}={literal(value)}" for name, value in options.items()]
    parts = [*map(literal, arguments), *named]
    if len(line := f"{function}({', '.join(parts)})") <= _LONGEST_CALL:
        return line
    return "\n    ".join([f"{function}(", *(f"{part}," for part in parts)]) + "\n)"


def literal(value: Any) -> str:
    """Code for a plain value, or for one of our models or plots."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    home = str(getattr(value, "__module__", ""))
    if home.startswith("mortkit.plots."):
        return f"mk.plots.{value.__name__}"
    if home.startswith("mortkit.models.") and dataclasses.is_dataclass(value):
        changed = [f.name for f in dataclasses.fields(value) if getattr(value, f.name) != f.default]
        return call(
            f"mk.{type(value).__name__}", **{name: getattr(value, name) for name in changed}
        )
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


@cache
def _body(draw: Callable[..., Any]) -> str:
    source = inspect.getsource(draw)
    while wrapper := _first_left_out(source):
        whole, inner = (ast.get_source_segment(source, each) for each in (wrapper, wrapper.args[0]))
        source = source.replace(str(whole), str(inner))
    after_signature = source.partition("-> Figure:\n")[2]
    unannotated = re.sub(r"^( +\w+): \w+ =", r"\1 =", after_signature, flags=re.MULTILINE)
    return textwrap.dedent(unannotated).replace("\nreturn ", "\n").removeprefix("return ").strip()


def _first_left_out(source: str) -> ast.Call | None:
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return next((each for each in calls if getattr(each.func, "id", "") in _LEFT_OUT), None)
