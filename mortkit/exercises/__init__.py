"""Checks for the exercises and "Your turn" tasks. Each lesson's module holds its answers."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from importlib.util import find_spec
from typing import Literal

from mortkit.errors import DataError, collect_warnings
from mortkit.exercises.expect import Hint
from mortkit.notes import Advice

__all__ = ["check"]

_HEADINGS = {"right": "✓ Right.", "wrong": "✗ Not yet.", "blank": "No answer yet."}
_COLOURS = {"right": "#009E73", "wrong": "#D55E00", "blank": "#999999"}


@dataclass(frozen=True, repr=False)
class Feedback:
    """A verdict, with a hint or a remark. True only when the answer is right."""

    verdict: Literal["right", "wrong", "blank"]
    message: str

    def __bool__(self) -> bool:
        return self.verdict == "right"

    def __repr__(self) -> str:
        return f"{_HEADINGS[self.verdict]} {self.message}"

    def _repr_html_(self) -> str:
        return (
            f'<div style="border-left:4px solid {_COLOURS[self.verdict]};padding:0.3em 0.8em">'
            f"<b>{_HEADINGS[self.verdict]}</b> {escape(self.message)}</div>"
        )


def check(exercise: str, *answers: object) -> Feedback:
    """Check the answers to "2.1", lesson 2's first exercise, or "2.a", its first "Your turn".

    >>> check("1.1", ...)
    No answer yet. Replace the ... above and run the cell again.
    """
    examine = _examiner(str(exercise))
    if examine is None:
        raise DataError(
            f"There is no exercise {exercise!r}.", Advice('Write lesson.number, as in "2.1"')
        )
    if any(answer is ... or answer is None for answer in answers):
        return Feedback("blank", "Replace the ... above and run the cell again.")
    try:
        with collect_warnings():
            return Feedback("right", examine(*answers))
    except Hint as hint:
        return Feedback("wrong", str(hint))


def _examiner(exercise: str) -> Callable[..., str] | None:
    found = re.fullmatch(r"(\d+|[a-z]+)\.([1-9a-z])", exercise)
    if not found:
        return None
    owner, task = found.groups()
    names = [f"lesson{int(owner):02}"] if owner.isdigit() else [f"primer_{owner}", f"paper_{owner}"]
    module = next(filter(find_spec, (f"{__name__}.{name}" for name in names)), None)
    function = f"exercise_{task}" if task.isdigit() else f"turn_{task}"
    return getattr(importlib.import_module(module), function, None) if module else None
