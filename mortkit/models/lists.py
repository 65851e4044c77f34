"""How any model's `fit` comes to take a list of populations as well as one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from typing import Any, Protocol, TypeVar, cast, overload

import pandas as pd

from mortkit.errors import DataError, as_one_warning, collect_warnings
from mortkit.models.failures import each_that_works, report
from mortkit.models.group import GroupFit, Populations, list_populations
from mortkit.mortality import Mortality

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
    @as_one_warning()
    def fit_one_or_list(model: Any, data: Any) -> Any:
        if isinstance(data, str | pd.DataFrame) or not isinstance(data, Iterable):
            return fit(model, cast(Mortality, data))  # or what its own check refuses
        members = {each.label: each for each in list_populations(data)}
        fits, failures = each_that_works(partial(fit, model), members)
        return _grouped(model, [members[label] for label in fits], [*fits.values()], failures)

    return fit_one_or_list  # type: ignore[return-value]


def together(fit: Callable[[Any, list[Mortality]], Sequence[_Fit]]) -> Fitter[_Fit]:
    """As `each_alone`, for a `fit` from a list of any length to the list of their fits.

    If the list fails, it is tried again without those that fail alone.
    """

    @wraps(fit)
    @as_one_warning()
    def fit_one_or_list(model: Any, data: Populations) -> Any:
        members, failures = list_populations(data), dict[str, str]()
        if isinstance(data, Mortality):
            return fit(model, members)[0]
        try:
            fits = fit(model, members)
        except DataError as error:
            try:
                with collect_warnings():
                    alone = {each.label: [each] for each in members}
                    failures = each_that_works(partial(fit, model), alone)[1]
            except DataError:
                raise error from None
            members = [each for each in members if each.label not in failures]
            fits = fit(model, members)
        return _grouped(model, members, fits, failures)

    return fit_one_or_list  # type: ignore[return-value]


def _grouped(
    model: object, members: list[Mortality], fits: Sequence[Any], failures: dict[str, str]
) -> GroupFit:
    group = GroupFit(model, members, fits.__getitem__)
    group.failures = failures
    report(failures, len(members) + len(failures))
    return group
