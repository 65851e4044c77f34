"""What the checks are written with. A check raises `Hint`, or returns a closing remark."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from mortkit._support.types import Array

Kind = TypeVar("Kind")


class Hint(Exception):
    """The answer is not right, and this is what to look at."""


def expect(condition: object, hint: str) -> None:
    if not condition:
        raise Hint(hint)


def expect_type(answer: object, kind: type[Kind], wanted: str) -> Kind:
    """`wanted` completes "The answer should be ..."."""
    if not isinstance(answer, kind):
        raise Hint(f"The answer should be {wanted}, but it is a {type(answer).__name__}.")
    return answer


def as_numbers(answer: object, shape: tuple[int, ...] = ()) -> Array:
    """The answer as an array of `shape`; one number by default."""
    wanted = f"{' x '.join(map(str, shape))} numbers" if shape else "one number"
    try:
        values = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise Hint(f"The answer should be {wanted}, but it is a {type(answer).__name__}.") from None
    if values.size == 1 and not shape:  # such as the last row of a table
        values = values.reshape(())
    found = " x ".join(map(str, values.shape)) or "one"
    expect(values.shape == shape, f"The answer should be {wanted}, but it has {found}.")
    return values


def expect_close(
    answer: object,
    right: Any,
    hint: str,
    *,
    within: float,
    mistakes: Iterable[tuple[Any, str]] = (),
) -> None:
    """`mistakes` pairs the values that usual slips give with a hint for each."""
    values = as_numbers(answer, np.shape(right))

    def is_close(other: Any) -> bool:
        return np.allclose(values, np.asarray(other, float), rtol=0, atol=within, equal_nan=True)

    if not is_close(right):
        raise Hint(next((advice for slip, advice in mistakes if is_close(slip)), hint))


def attempt(function: Callable[..., Kind], *arguments: object) -> Kind:
    """Call a student's code, turning its failure into a hint."""
    expect(callable(function), "Pass the function itself, without brackets after its name.")
    try:
        result = function(*arguments)
    except Exception as error:
        raise Hint(f"Your code raised {type(error).__name__}: {error}") from None
    expect(result is not ... and result is not None, "Your function does not return a result yet.")
    return result


def expect_choice(answer: object, right: object, wrong: Mapping[Any, str]) -> None:
    """`wrong` has the other options, each with the reason why it is not the one."""
    hints = {str(option).lower(): hint for option, hint in wrong.items()}
    given = str(answer).strip().lower()
    options = ", ".join(sorted(map(repr, [right, *wrong])))
    expect(given == str(right).lower(), hints.get(given, f"Answer with one of {options}."))
