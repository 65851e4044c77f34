"""Old-age rates replaced, and extended, by the Kannisto curve."""

from typing import Any, Literal

import numpy as np

from mortkit import _grid, _grouping
from mortkit._grid import Array, Labels, Range, widths
from mortkit.errors import DataError, require_whole, spans
from mortkit.mortality import Mortality, Smoothing, require_mortality
from mortkit.smoothing import _logistic
from mortkit.smoothing._cells import exposures_or_stationary

_SHORTEST_FIT = 15  # years of age
_HMD_LATEST, _HMD_OPEN_AGE, _HMD_FEW_DEATHS = 95, 110, 100


def extend_kannisto(
    data: Mortality,
    *,
    fit_ages: Range | None = None,
    replace_from: int | Literal["hmd"] = 95,
    open_age: int = 110,
    other_sex: Mortality | None = None,
) -> Mortality:
    """Replace old-age rates by μ(x) = a e^(b(x-80)) / (1 + a e^(b(x-80))) (Thatcher et al. 1998).

    Each year's a and b >= 0 maximise the Poisson likelihood; `smoothing.details["parameters"]`
    lists them. A single age has the rate μ(x + 0.5), and a wider or open group that of the curve's
    stationary population. Without counts, each year's life table supplies the exposures.
    Younger ages keep their rates, zeros included, and missing years stay missing.

    When an open group is split, its deaths and exposure are shared among the new ages as in that
    stationary population. These shares are estimates, in `observed` too, but they keep the
    totals, so `select(open_age=...)` gives the original counts back. Ages added to data that
    were cut, not pooled, have no exposure.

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
    require_mortality(data, "extend_kannisto")
    ages = _extended_ages(data, require_whole("open_age", open_age))
    as_hmd = replace_from == "hmd"
    if as_hmd:
        first = _hmd_first_age(data, other_sex)
        fit_ages = fit_ages or (_logistic.ORIGIN, None)
    elif other_sex is not None:
        raise DataError('other_sex= serves only replace_from="hmd". Add that, or leave it out.')
    else:
        first = np.full(
            len(data._years), require_whole('replace_from, if not "hmd",', replace_from)
        )
    fitted = _grid.within(data.label, data._ages, fit_ages or _default_fit_ages(data), "ages")
    parameters = np.full((len(data._years), 2), np.nan)
    parameters[data._has_data] = _fit(data, fitted, as_hmd)

    curve, lived = _logistic.stationary(parameters, ages)
    if as_hmd:
        curve = _logistic.hazard(parameters, ages)
    observed = _on_ages(data, ages, curve, lived)
    if len(ages) > len(data._ages) and data.last_age_is_open:
        first = np.minimum(first, data._ages[-1])
    fitted_ages = data._ages[fitted]
    replaced = (ages >= first[:, None]) | (np.isnan(observed._rates) & (ages >= fitted_ages[0]))
    table = _grid.by_year(np.exp(parameters[:, 0]), data._years, "a").to_frame()
    settings: dict[str, object] = {
        "fit_ages": (int(fitted_ages[0]), int(fitted_ages[-1])),
        "replace_from": replace_from,
        "open_age": open_age,
    }
    details = {"parameters": table.assign(b=parameters[:, 1], replaced_from=first)}
    smoothing = Smoothing("kannisto", settings, across_years=False, details=details)
    extended = observed._smoothed(np.where(replaced, curve, observed._rates), smoothing, None)
    return extended.select(open_age=open_age)


def _extended_ages(data: Mortality, open_age: int) -> Labels:
    last, width = data._ages[-1], widths(data._ages)[-1]
    if last < _logistic.ORIGIN or len(data._ages) < 3:
        raise DataError(
            f"The Kannisto curve describes old age, and needs three age groups or more, reaching "
            f"{_logistic.ORIGIN}; {data.label} has {spans(data._ages)}. Use data with more ages."
        )
    possible = np.append(data._ages, np.arange(last + width, _logistic.OLDEST + 1, width))
    if open_age not in possible:
        raise DataError(
            f"{data.label}: open_age={open_age} must be the start of an age group: "
            f"{spans(possible)}."
        )
    # Cut data get a group beyond their last, so that no closed group is taken for an open one.
    return possible[possible <= max(open_age, last + width * (not data.last_age_is_open))]


def _default_fit_ages(data: Mortality) -> Range:
    ages = data._ages
    closed = ages[:-1] if data.last_age_is_open else ages
    is_known = ~data._holes[data._has_data].all(axis=0)
    closed = closed[: max(np.flatnonzero(is_known)[-1] + 1, 2)]
    end = closed[-1] + widths(ages)[len(closed) - 1]
    first = min(_logistic.ORIGIN, end - _SHORTEST_FIT, closed[-2])
    return max(first, ages[0]), closed[-1]


def _fit(data: Mortality, fitted: slice, as_hmd: bool) -> Array:
    exposures = exposures_or_stationary(data)[data._has_data, fitted]
    deaths = np.nan_to_num(data._rates[data._has_data, fitted]) * exposures
    sparse = (deaths > 0).sum(axis=1) < 2
    if sparse.any():
        raise DataError(
            f"{data.label}: the Kannisto curve needs deaths in two or more of the fitted age "
            f"groups ({spans(data._ages[fitted])}), and there are fewer in "
            f"{spans(data._years[data._has_data][sparse], data.step)}. Fit more ages, as in "
            "fit_ages=(70, None), or select() other years."
        )
    starts = data._ages[fitted.start :]
    if not data.last_age_is_open:
        starts = np.append(starts, starts[-1] + widths(data._ages)[-1])

    def rates_of(parameters: Array) -> Array:
        if as_hmd:
            return _logistic.hazard(parameters, data._ages[fitted])
        return _logistic.stationary(parameters, starts)[0][:, : deaths.shape[1]]

    return _logistic.fit(rates_of, deaths, exposures)


def _hmd_first_age(data: Mortality, other_sex: Mortality | None) -> Labels:
    """For each year, the age from which the Human Mortality Database uses the curve."""
    if not isinstance(other_sex, Mortality) or {data.sex, other_sex.sex} != {"female", "male"}:
        raise DataError(
            'replace_from="hmd" chooses one age for females and males, so it needs both: '
            'extend_kannisto(women, replace_from="hmd", other_sex=men).'
        )
    if not data.years.equals(other_sex.years):
        raise DataError("other_sex must have the same years as the data. Use select(years=...).")
    wanted = np.arange(_logistic.ORIGIN, _HMD_OPEN_AGE + 1)
    few = np.zeros((len(data._years), len(wanted)), dtype=bool)
    for each in (data, other_sex):
        deaths, _ = each._counts('replace_from="hmd"', "replace_from=95")
        if not np.array_equal(each._ages[-len(wanted) :], wanted):
            raise DataError(
                f'replace_from="hmd" needs single ages from 80 to 110+, but {each.label} has '
                f"{each._describe_ages()}. Give an age, as in replace_from=95."
            )
        few |= deaths[:, -len(wanted) :] <= _HMD_FEW_DEATHS
    return np.asarray(wanted[(few | (wanted == _HMD_LATEST)).argmax(axis=1)])


def _on_ages(data: Mortality, ages: Labels, curve: Array, lived: Array) -> Mortality:
    """`data` on longer `ages`, its open group shared out as in the curve's population."""
    top, added = len(data._ages) - 1, len(ages) - len(data._ages)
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

    rates = repeated(data._rates)
    if not data.last_age_is_open:
        rates[:, top + 1 :] = np.nan
    changes: dict[str, Any] = {"_ages": ages, "_rates": rates, "last_age_is_open": True}
    if data._deaths is not None and data._exposures is not None:
        deaths, exposures = shared(data._deaths, curve * lived), shared(data._exposures, lived)
        changes |= {"_deaths": deaths, "_exposures": exposures}
        if data.smoothing is None:
            rates[:, top:] = _grouping.ratio(deaths, exposures)[:, top:]
    if data._observed is not None:
        changes["_observed"] = _on_ages(data._observed, ages, curve, lived)
    if data._noise is not None:
        changes["_noise"] = repeated(data._noise)
    return data._changed(**changes)
