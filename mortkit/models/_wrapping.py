"""What models that are built on other models share: fitting those, now and in the past."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from mortkit._grid import Array, Labels
from mortkit.errors import DataError, as_one_warning, collect_warnings
from mortkit.forecast import Forecast
from mortkit.models.base import Fit, Model, future_years
from mortkit.models.group import is_coherent
from mortkit.models.methods import method
from mortkit.mortality import Mortality

_SHORTEST_BASE = 10
_FEWEST_PERIODS = 4
_YEARS_APART = 2


def resolve(model: Model | str) -> Model:
    """The model itself, or the one behind a label."""
    if isinstance(model, str):
        return method(model)
    if isinstance(model, type) or not callable(getattr(model, "fit", None)):
        raise DataError(
            f'{model!r} is no model. Give a label such as "LM", or a model that is unfitted and '
            "has its brackets, such as mk.LeeCarter()."
        )
    return model


def fit_each(model: Model, members: Sequence[Mortality]) -> list[Any]:
    """A fit for each population; a coherent model takes them as one group."""
    # Copies, because a model of your own may keep its data in itself.
    with as_one_warning():
        if is_coherent(model):
            fits = copy.deepcopy(model).fit(list(members))
            return [fits[each.label] for each in members]
        return [copy.deepcopy(model).fit(each) for each in members]


def checked_forecast(fit: Any, data: Mortality, horizon: int) -> Forecast:
    """A forecast whose log rates can be set beside others of `data`."""
    forecast = fit.forecast(horizon)
    if not (
        isinstance(forecast, Forecast)
        and np.array_equal(forecast._point._years, future_years(data, horizon))
        and np.array_equal(forecast._point._ages, data._ages)
        and (forecast._point._rates > 0).all()
    ):
        raise DataError(
            f"{type(fit).__name__}.forecast({horizon}) must return mk.Forecast(rates, data), with "
            f"positive rates at the ages of {data.label} for the {horizon} years after "
            f"{data._years[-1]}."
        )
    return forecast


def mean_fitted(fits: Sequence[Any], weights: Array, data: Mortality) -> tuple[Labels, Array]:
    """The years that all `fits` cover and their mean fitted log rates; none if one has none."""
    if not all(isinstance(fit, Fit) for fit in fits):
        return data._years[:0], np.empty((0, len(data._ages)))
    years = reduce(np.intersect1d, [fit._years for fit in fits])
    return years, np.tensordot(weights, [f._log_fitted[np.isin(f._years, years)] for f in fits], 1)


def suspect_among(fits: Iterable[Any]) -> str:
    """The first likely cause of an absurd forecast that any of our own `fits` knows."""
    return next(filter(None, (fit._suspect() for fit in fits if isinstance(fit, Fit))), "")


def last_years(data: Mortality, base: int | None, until: int | None = None) -> Mortality:
    """At most `base` years of `data` that end in `until`."""
    until = int(data._years[-1]) if until is None else until
    first = None if base is None else max(int(data._years[0]), until - base + 1)
    return data.select(years=(first, until))


@dataclass(frozen=True)
class Replay:
    """A forecast from an earlier `jump_off`, and the years that then happened."""

    jump_off: int
    forecast: Mortality
    observed: Mortality


def replay(
    model: Model,
    members: Sequence[Mortality],
    today: int,
    *,
    windows: int,
    base: int | None = None,
    horizon: int = 1000,
) -> dict[str, list[Replay]]:
    """By label, forecasts from up to `windows` jump-offs before `today`; no later year is read.

    Jump-offs that the model refuses, as it may those with few years behind them, are passed over.
    """
    for each in members:
        if each._mixes_years:
            raise DataError(
                f"{each.label} was smoothed across years, which would flatter its past forecasts. "
                "Pass the data as they were before, data.observed, and let the model smooth them, "
                'as in mk.LeeCarter(smoother="lasso").'
            )
    known = [
        last_years(each, None, min(today, int(each._years[-1])))
        for each in members
        if each._years[0] <= today
    ]
    found: dict[str, list[Replay]] = {each.label: [] for each in known}
    step = min(each.step for each in known)
    for jump_off in (today - step - max(step, _YEARS_APART) * np.arange(windows)).tolist():
        group = [each for each in known if _can_start(each, jump_off)]
        # A coherent model stands or falls with its group.
        for batch in [group] if group and is_coherent(model) else [[each] for each in group]:
            try:
                with collect_warnings():  # the fit to all the years gives the same ones
                    fits = fit_each(model, [last_years(each, base, jump_off) for each in batch])
            except DataError:
                continue
            for each, fit in zip(batch, fits, strict=True):
                found[each.label].append(_replay_one(fit, each, jump_off, horizon))
    return found


def _can_start(data: Mortality, jump_off: int) -> bool:
    periods = data._has_data[data._years <= jump_off].sum()
    enough = periods >= max(_FEWEST_PERIODS, _SHORTEST_BASE / data.step)
    return bool(enough and jump_off in data._years[:-1][data._has_data[:-1]])


def _replay_one(fit: Any, data: Mortality, jump_off: int, horizon: int) -> Replay:
    reach = min(int(data._years[-1]) - jump_off, horizon)
    with collect_warnings():
        forecast = checked_forecast(fit, last_years(data, None, jump_off), reach)._point
    years = int(forecast._years[0]), int(forecast._years[-1])
    return Replay(jump_off, forecast, data._before_smoothing.select(years=years))
