"""Old-age rates replaced, and extended, by the Kannisto curve (lesson 04).

curve       logit μ(x) = log a + b (x - 80)             _hazard
maximise    sum of D log m - E m, in each year          _maximise_likelihood
forecasts   a line through logit m, on every path       _closed
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from mortkit._support.newton import newton
from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, require_whole, spans
from mortkit.forecast import Forecast, GroupForecast, batches
from mortkit.mortality import (
    Mortality,
    Smoothing,
    describe_ages,
    grid,
    grouping,
    require_counts,
    require_mortality,
)
from mortkit.mortality.grid import Range, widths
from mortkit.smoothing.cells import as_smoothed, exposures_or_stationary
from mortkit.smoothing.whittaker import midpoints

_Rates = TypeVar("_Rates", Mortality, Forecast)

_SHORTEST_FIT = 15  # years of age
_HMD_LATEST, _HMD_OPEN_AGE, _HMD_FEW_DEATHS = 95, 110, 100
_ORIGIN = 80
_CORRECTIONS = 4
_OLDEST = 130  # the hazard is held constant from here
_LOWER, _UPPER = np.array([-30.0, 0.0]), np.array([10.0, 2.0])  # of log a and b


def extend_kannisto(
    data: _Rates,
    *,
    fit_ages: Range | None = None,
    replace_from: int | Literal["hmd"] = 95,
    open_age: int = 110,
    other_sex: Mortality | None = None,
) -> _Rates:
    """Replace old-age rates by μ(x) = a e^(b(x-80)) / (1 + a e^(b(x-80))) (Thatcher et al. 1998).

    Each year's a and b >= 0 maximise the Poisson likelihood; `smoothing.details["parameters"]`
    lists them. A single age has the rate μ(x + 0.5), and a wider or open group that of the curve's
    stationary population. Without counts, each year's life table supplies the exposures.
    Younger ages keep their rates, zeros included, and missing years stay missing.

    When an open group is split, its deaths and exposure are shared among the new ages as in that
    stationary population. These shares are estimates, in `observed` too, but they keep the
    totals, so `select(open_age=...)` gives the original counts back. Ages added to data that
    were cut, not pooled, have no exposure.

    A `Forecast` gets a curve in every year of every path, by least squares on logit rates, and its
    data get theirs as above.

    Args:
        fit_ages: (first, last) age fitted. By default 80 to the last closed group, starting
            earlier if that spans under 15 years.
        replace_from: the first age to take the curve. A split group, new ages and missing rates
            from the first fitted age up always do. "hmd" follows the Human Mortality Database:
            fit 80 to 110+, take 110+ as age 110, and replace from the first age in 80-95 at
            which either sex has at most 100 deaths. It needs `other_sex`.
        open_age: where the result's open group starts. New groups are as wide as the last.
        other_sex: for "hmd", the same population and years for the other sex, as in
            `extend_kannisto(women, replace_from="hmd", other_sex=men)`.

    >>> import mortkit as mk
    >>> danes = mk.example("denmark", sex="female")
    >>> int(danes.ages[-1]), int(extend_kannisto(danes).ages[-1])
    (99, 110)
    """
    if isinstance(data, Forecast):
        if replace_from == "hmd" or other_sex is not None:
            raise DataError("The HMD's rule counts deaths. For a forecast, use replace_from=95.")
        past = extend_kannisto(
            data.data, fit_ages=fit_ages, replace_from=replace_from, open_age=open_age
        )
        close = partial(_closed, data.point, fit_ages, replace_from, past.arrays.ages)
        return data.changed(close, f"closed at {open_age}+ by Kannisto", past)
    if isinstance(data, GroupForecast):
        raise DataError(
            "extend_kannisto takes one forecast. For a group's, use "
            "{label: mk.extend_kannisto(each) for label, each in forecasts.items()}."
        )
    require_mortality(data, "extend_kannisto")
    ages = _extended_ages(data, require_whole("open_age", open_age))
    as_hmd = replace_from == "hmd"
    arrays = data.arrays
    if as_hmd:
        first = _hmd_first_age(data, other_sex)
        fit_ages = fit_ages or (_ORIGIN, None)
    elif other_sex is not None:
        raise DataError('other_sex= serves only replace_from="hmd". Add that, or leave it out.')
    else:
        first = np.full(
            len(arrays.years), require_whole('replace_from, if not "hmd",', replace_from)
        )
    fitted = grid.within(data.label, arrays.ages, fit_ages or _default_fit_ages(data), "ages")
    parameters = np.full((len(arrays.years), 2), np.nan)
    parameters[arrays.has_data] = _fit(data, fitted, as_hmd)

    curve, lived = _stationary(parameters, ages)
    if as_hmd:
        curve = _hazard(parameters, ages)
    observed = _on_ages(data, ages, curve, lived)
    if len(ages) > len(arrays.ages) and data.last_age_is_open:
        first = np.minimum(first, arrays.ages[-1])
    fitted_ages = arrays.ages[fitted]
    replaced = (ages >= first[:, None]) | (
        np.isnan(observed.arrays.rates) & (ages >= fitted_ages[0])
    )
    table = grid.by_year(np.exp(parameters[:, 0]), arrays.years, "a").to_frame()
    settings: dict[str, object] = {
        "fit_ages": (int(fitted_ages[0]), int(fitted_ages[-1])),
        "replace_from": replace_from,
        "open_age": open_age,
    }
    details = {"parameters": table.assign(b=parameters[:, 1], replaced_from=first)}
    smoothing = Smoothing("kannisto", settings, across_years=False, details=details)
    extended = as_smoothed(observed, np.where(replaced, curve, observed.arrays.rates), smoothing)
    return extended.select(open_age=open_age)


def _closed(
    point: Mortality, fit_ages: Range | None, first: int, ages: Labels, rates: Array
) -> Array:
    """Future `rates` at the ages of `point`, along the last axis, taken to the new `ages`."""
    own = point.arrays.ages
    if ages[-1] < own[-1]:
        raise DataError(
            f"The forecast runs to age {own[-1]}, above open_age={ages[-1]}. Use "
            f"open_age={own[-1]}, or select(open_age={ages[-1]}) before the fit."
        )
    fitted = grid.within(point.label, own, fit_ages or _default_fit_ages(point), "ages")
    starts, middles = _starts(point, fitted), midpoints(own)[fitted] - _ORIGIN
    line_through = np.linalg.pinv([np.ones_like(middles), middles])
    # The last rate stands only if its group is the same: still open, or still closed.
    last_stands = point.last_age_is_open == (len(own) == len(ages))
    kept = min(np.searchsorted(own, first), len(own) if last_stands else len(own) - 1)
    new = ages[min(kept, len(ages) - 1) :]

    def line_of(rates: Array) -> Array:
        bounded = rates.clip(1e-12, 0.99)  # a wild path may pass the curve's ceiling of 1
        return np.log(bounded / (1 - bounded)) @ line_through

    def of_batch(rates: Array) -> Array:
        parameters = line = line_of(rates[:, fitted])
        # A group's rate is not quite that of its middle. This is exact for single ages.
        for _ in range(_CORRECTIONS * (np.diff(starts[: len(middles) + 1]) != 1).any()):
            modelled = _stationary(parameters.clip(_LOWER, _UPPER), starts)[0][:, : len(middles)]
            parameters = parameters + line - line_of(modelled)
        curve = _stationary(parameters.clip(_LOWER, _UPPER), new)[0]
        return np.hstack([rates[:, :kept], curve])[:, : len(ages)]

    closed = [of_batch(each) for each in batches(rates.reshape(-1, len(own)), len(own))]
    return np.vstack(closed).reshape(*rates.shape[:-1], len(ages))


def _extended_ages(data: Mortality, open_age: int) -> Labels:
    arrays = data.arrays
    last, width = arrays.ages[-1], widths(arrays.ages)[-1]
    if last < _ORIGIN or len(arrays.ages) < 3:
        raise DataError(
            f"The Kannisto curve describes old age, and needs three age groups or more, reaching "
            f"{_ORIGIN}; {data.label} has {spans(data.ages)}. Use data with more ages."
        )
    possible = np.append(arrays.ages, np.arange(last + width, _OLDEST + 1, width))
    if open_age not in possible:
        raise DataError(
            f"{data.label}: open_age={open_age} must be the start of an age group: "
            f"{spans(possible)}."
        )
    # Cut data get a group beyond their last, so that no closed group is taken for an open one.
    return possible[possible <= max(open_age, last + width * (not data.last_age_is_open))]


def _default_fit_ages(data: Mortality) -> Range:
    ages = data.arrays.ages
    closed = ages[:-1] if data.last_age_is_open else ages
    is_known = ~data.arrays.holes[data.arrays.has_data].all(axis=0)
    closed = closed[: max(np.flatnonzero(is_known)[-1] + 1, 2)]
    end = closed[-1] + widths(ages)[len(closed) - 1]
    first = min(_ORIGIN, end - _SHORTEST_FIT, closed[-2])
    return max(first, ages[0]), closed[-1]


def _starts(data: Mortality, fitted: slice) -> Labels:
    """The age groups from the first that is fitted, ending in an open one."""
    ages = data.arrays.ages
    beyond = ages[:0] if data.last_age_is_open else ages[-1] + widths(ages)[-1]
    return np.append(ages[fitted.start :], beyond)


def _fit(data: Mortality, fitted: slice, as_hmd: bool) -> Array:
    arrays = data.arrays
    exposures = exposures_or_stationary(data)[arrays.has_data, fitted]
    deaths = np.nan_to_num(arrays.rates[arrays.has_data, fitted]) * exposures
    sparse = (deaths > 0).sum(axis=1) < 2
    if sparse.any():
        raise DataError(
            f"{data.label}: the Kannisto curve needs deaths in two or more of the fitted age "
            f"groups ({spans(arrays.ages[fitted])}), and there are fewer in "
            f"{spans(arrays.years[arrays.has_data][sparse], data.step)}. Fit more ages, as in "
            "fit_ages=(70, None), or select() other years."
        )
    starts = _starts(data, fitted)

    def rates_of(parameters: Array) -> Array:
        if as_hmd:
            return _hazard(parameters, arrays.ages[fitted])
        return _stationary(parameters, starts)[0][:, : deaths.shape[1]]

    return _maximise_likelihood(rates_of, deaths, exposures)


def _hmd_first_age(data: Mortality, other_sex: Mortality | None) -> Labels:
    """For each year, the age from which the Human Mortality Database uses the curve."""
    if not isinstance(other_sex, Mortality) or {data.sex, other_sex.sex} != {"female", "male"}:
        raise DataError(
            'replace_from="hmd" chooses one age for females and males, so it needs both: '
            'extend_kannisto(women, replace_from="hmd", other_sex=men).'
        )
    if not data.years.equals(other_sex.years):
        raise DataError("other_sex must have the same years as the data. Use select(years=...).")
    wanted = np.arange(_ORIGIN, _HMD_OPEN_AGE + 1)
    few = np.zeros((len(data.arrays.years), len(wanted)), dtype=bool)
    for each in (data, other_sex):
        deaths, _ = require_counts(each, 'replace_from="hmd"', "replace_from=95")
        if not np.array_equal(each.arrays.ages[-len(wanted) :], wanted):
            raise DataError(
                f'replace_from="hmd" needs single ages from 80 to 110+, but {each.label} has '
                f"{describe_ages(each)}. Give an age, as in replace_from=95."
            )
        few |= deaths[:, -len(wanted) :] <= _HMD_FEW_DEATHS
    return np.asarray(wanted[(few | (wanted == _HMD_LATEST)).argmax(axis=1)])


def _on_ages(data: Mortality, ages: Labels, curve: Array, lived: Array) -> Mortality:
    """`data` on longer `ages`, its open group shared out as in the curve's population."""
    arrays = data.arrays
    top, added = len(arrays.ages) - 1, len(ages) - len(arrays.ages)
    if not added:
        return data

    def repeated(values: Array) -> Array:
        return np.pad(values, ((0, 0), (0, added)), mode="edge")

    def shared(counts: Array, weights: Array) -> Array:
        counts = repeated(counts)
        if data.last_age_is_open:
            counts[:, top:] *= weights[:, top:] / weights[:, top:].sum(axis=1, keepdims=True)
        else:
            counts[:, top + 1 :] = 0
        return counts

    rates = repeated(arrays.rates)
    if not data.last_age_is_open:
        rates[:, top + 1 :] = np.nan
    changes: dict[str, Any] = {"ages": ages, "rates": rates, "last_age_is_open": True}
    if arrays.deaths is not None and arrays.exposures is not None:
        deaths, exposures = (shared(arrays.deaths, curve * lived), shared(arrays.exposures, lived))
        changes |= {"deaths": deaths, "exposures": exposures}
        if data.smoothing is None:
            rates[:, top:] = grouping.ratio(deaths, exposures)[:, top:]
    if data.observed is not data:
        changes["observed"] = _on_ages(data.observed, ages, curve, lived)
    if arrays.variance is not None:
        changes["variance"] = repeated(arrays.variance)
    return data.replace(**changes)


def _hazard(parameters: Array, ages: Labels) -> Array:
    """μ in the middle of each single age, for rows of (log a, b)."""
    return 1 / (1 + np.exp(-parameters[:, :1] - parameters[:, 1:] * (ages + 0.5 - _ORIGIN)))


def _stationary(parameters: Array, starts: Labels) -> tuple[Array, Array]:
    """Each age group's death rate, and its person-years per survivor to the first group.

    The last group is open.
    """
    ages = np.arange(starts[0], max(_OLDEST, starts[-1]) + 1)
    force = _hazard(parameters, ages)
    dying = -np.expm1(-force)
    dying[:, -1] = 1
    deaths = np.exp(force - force.cumsum(axis=1)) * dying
    died, lived = (
        np.add.reduceat(each, starts - starts[0], axis=1) for each in (deaths, deaths / force)
    )
    return died / lived, lived


def _maximise_likelihood(
    rates_of: Callable[[Array], Array], deaths: Array, exposures: Array
) -> Array:
    """Rows of (log a, b) that maximise sum D log m - E m with b >= 0, by Fisher scoring."""

    def loss(parameters: Array, year: Labels) -> Array:
        rates = rates_of(parameters)
        return np.asarray((exposures[year] * rates - deaths[year] * np.log(rates)).sum(axis=1))

    def step_at(parameters: Array, year: Labels) -> tuple[Array, np.ndarray]:
        expected = exposures[year] * rates_of(parameters)
        ratios = [rates_of(parameters + h) / rates_of(parameters - h) for h in 1e-6 * np.eye(2)]
        slopes = np.log(np.stack(ratios, axis=-1)) / (2 * 1e-6)
        score = np.einsum("ya,yap->yp", deaths[year] - expected, slopes)
        b, is_flat = parameters[:, 1], parameters[:, 1] < 1e-12
        slopes[is_flat & (score[:, 1] < 0), :, 1] = 0
        information = np.einsum("ya,yap,yaq->ypq", expected, slopes, slopes)
        step = np.einsum("ypq,yq->yp", np.linalg.pinv(information), score)
        step /= np.maximum(1, np.abs(step * [1, 20]).max(axis=1, keepdims=True))
        too_far = ~is_flat & (step[:, 1] < -b)  # stop at b = 0, without turning
        step[too_far] *= -b[too_far, None] / step[too_far, 1:]
        step = np.clip(parameters + step, _LOWER, _UPPER) - parameters
        return step, np.abs(step).max(axis=1) >= 1e-8

    return newton(np.tile([np.log(0.08), 0.1], (len(deaths), 1)), step_at, loss)[0]
