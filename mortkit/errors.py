"""Our exception and warning, and the wording that their messages share."""

import inspect
import linecache
import traceback
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any


class DataError(ValueError):
    """Input that mortkit cannot use. The message names the cause and the remedy.

    A notebook shows your own lines and the message. Run `%tb` for the whole traceback.
    """

    _was_shown = False

    @property
    def _render_traceback_(self) -> Callable[[], list[str]]:
        if self._was_shown:  # without this hook IPython, and so %tb, shows every frame
            raise AttributeError("_render_traceback_")
        return self._in_brief

    def _in_brief(self) -> list[str]:
        self._was_shown = True
        lines = [
            f"---> {number} {linecache.getline(frame.f_code.co_filename, number).strip()}"
            for frame, number in traceback.walk_tb(self.__traceback__)
            if frame.f_globals.get("__name__") == "__main__"
        ]
        return [*lines, "", f"\x1b[31mDataError\x1b[0m: {self}", "", "(%tb shows every step.)"]


class DataWarning(UserWarning):
    """mortkit repaired or left out something in order to go on, and says what."""


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the user's line, not at ours."""
    if (held := _HELD.get()) is not None:
        held.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def warn_of(label: str, notes: Iterable[str]) -> None:
    """Issue one warning for all the `notes` on a population, if there are any."""
    if text := " Also, ".join(dict.fromkeys(notes)):
        warn(f"{label}: {text}")


_PASSED_OVER = ("mortkit", "functools", "contextlib")
# Catching warnings would make Python forget those that it has shown, and repeat them in a loop.
_HELD: ContextVar[list[str] | None] = ContextVar("held warnings", default=None)


@contextmanager
def _holding(messages: list[str] | None) -> Iterator[None]:
    token = _HELD.set(messages)
    try:
        yield
    finally:
        _HELD.reset(token)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Hold back our warnings; on leaving, the list holds their distinct messages."""
    messages: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with _holding(None), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield messages
    finally:
        for item in caught:
            if not issubclass(item.category, DataWarning):
                warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
            elif str(item.message) not in messages:
                messages.append(str(item.message))


@contextmanager
def as_one_warning(unless: str | None = None) -> Iterator[None]:
    """Pass our warnings on as one, dropping any that contain `unless`. Also a decorator.

    Of many, it keeps the first few: those on failures, then those about the last years.
    """
    messages: list[str] = []
    with _holding(messages):
        yield
    lines = [line for message in messages for line in message.split("\n") if line != _MORE]
    lines = [line for line in dict.fromkeys(lines) if unless is None or unless not in line]
    if lines:
        lines.sort(key=lambda line: (FAILED not in line, "data.without_years(" not in line))
        is_cut = len(lines) > _MOST_LINES or any(_MORE in message for message in messages)
        warn("\n".join(lines[:_MOST_LINES] + [_MORE] * is_cut))


FAILED = "failed and were left out, as the result's .failures explains"
_MOST_LINES = 5
_MORE = "There were more warnings; fit each population alone to see its own."


def require_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse an option that is not one of `choices`."""
    if value not in list(choices):
        listed = ", ".join(repr(choice) for choice in choices)
        raise DataError(f"{name}={value!r} is not known. Use one of {listed}.")


def require_whole(name: str, value: Any, minimum: int = 1) -> int:
    """Return `value` as an int, refusing fractions, text and numbers below `minimum`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not float(value).is_integer() or value < minimum:
        raise DataError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def require_level(level: Any) -> float:
    """Return an interval's level, refusing all but per cents."""
    if isinstance(level, list | tuple) and len(level) > 1:
        raise DataError(f"This takes one level at a time, as in level={level[-1]!r}.")
    if not isinstance(level, Real) or not 1 <= float(level) < 100:
        raise DataError(f"level={level!r} must be a per cent from 1 to below 100, as in level=95.")
    return float(level)


def require_levels(levels: Any) -> list[float]:
    """As `require_level`, for one level, several or None."""
    listed = levels if isinstance(levels, Iterable) else [] if levels is None else [levels]
    return [require_level(level) for level in listed]


def spans(values: Iterable[int], step: int = 1, most: int = 6) -> str:
    """Write whole numbers as runs.

    >>> spans([1914, 1915, 1916, 1940])
    '1914-1916, 1940'
    """
    runs: list[list[int]] = []
    for value in sorted({int(value) for value in values}):
        if runs and value == runs[-1][1] + step:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    words = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
    if len(words) > most:
        words = [*words[: most - 1], "...", words[-1]]
    return ", ".join(words)


def counted(number: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "cell"), counted(1200, "cell")
    ('1 cell', '1,200 cells')
    """
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
