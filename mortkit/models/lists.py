"""How any model's `fit` comes to take a list of populations as well as one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from typing import Any, Protocol, TypeVar, cast, overload

import pandas as pd

from mortkit.errors import DataError, as_one_warning, collect_warnings
from mortkit.models.base import keep_notes
from mortkit.models.failures import each_that_works, report
from mortkit.models.group import GroupFit, Populations, list_populations
from mortkit.mortality import Mortality
from mortkit.notes import Note

_Fit = TypeVar("_Fit", covariant=True)


class Fitter(Protocol[_Fit]):
    @overload
    def __call__(self, data: Mortality) -> _Fit: ...
    @overload
    def __call__(self, data: Iterable[Mortality] | Mapping[Any, Mortality]) -> GroupFit: ...


def each_alone(fit: Callable[[Any, Mortality], _Fit]) -> Fitter[_Fit]:
    """Decorate a model's `fit(data)`, so that it fits a list one population at a time.

    The list gives a `GroupFit`, which leaves out any that fail. All warnings come as one.
    """

    @wraps(fit)
    def fit_one_or_list(model: Any, data: Any) -> Any:
        with as_one_warning() as notes:
            if isinstance(data, str | pd.DataFrame) or not isinstance(data, Iterable):
                return keep_notes(fit(model, cast(Mortality, data)), notes)  # or its check refuses
            members = {each.label: each for each in list_populations(data)}
            fits, failures = each_that_works(partial(fit, model), members)
            kept = [members[label] for label in fits]
            return _grouped(model, kept, [*fits.values()], failures, notes)

    return fit_one_or_list  # type: ignore[return-value]


def together(fit: Callable[[Any, list[Mortality]], Sequence[_Fit]]) -> Fitter[_Fit]:
    """As `each_alone`, for a `fit` from a list of any length to the list of their fits.

    If the list fails, it is tried again without those that fail alone.
    """

    @wraps(fit)
    def fit_one_or_list(model: Any, data: Populations) -> Any:
        with as_one_warning() as notes:
            members = list_populations(data)
            if isinstance(data, Mortality):
                return keep_notes(fit(model, members)[0], notes)
            return _grouped(model, *_fit_those_that_work(partial(fit, model), members), notes)

    return fit_one_or_list  # type: ignore[return-value]


def _fit_those_that_work(
    fit: Callable[[list[Mortality]], Sequence[Any]], members: list[Mortality]
) -> tuple[list[Mortality], Sequence[Any], dict[str, str]]:
    """The members that could be fitted, their fits, and the others' errors."""
    try:
        return members, fit(members), {}
    except DataError as error:
        try:
            with collect_warnings():
                failures = each_that_works(fit, {each.label: [each] for each in members})[1]
        except DataError:
            raise error from None
    members = [each for each in members if each.label not in failures]
    return members, fit(members), failures


def _grouped(
    model: object,
    members: list[Mortality],
    fits: Sequence[Any],
    failures: dict[str, str],
    notes: Sequence[Note],
) -> GroupFit:
    report(failures, len(members) + len(failures))
    group = GroupFit(model, members, fits.__getitem__, notes=notes)
    group.failures = failures
    return group
