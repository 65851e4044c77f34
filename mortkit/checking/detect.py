"""The statistics behind the data check. A fault must be both large and well beyond chance."""

import warnings

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from mortkit._support.types import Array
from mortkit.mortality import Mortality
from mortkit.mortality.grouping import lacks_exposure
from mortkit.mortality.shocks import latest_faults, shock_years

_HEAPING_LIMIT = np.log(1.05)
_YEAR_LIMIT = np.log(1.15)
_CELL_LIMIT = np.log(4)
_STANDARD_ERRORS = 5
_SD_PER_MAD = 1.4826
_BANDS = ((0, 14), (15, 39), (40, 64), (65, 89))
_OLD = 90  # from here on a handful of people can give any rate


def heaping(data: Mortality) -> pd.DataFrame | None:
    """By year: the `excess` log rate or log deaths at round ages, and whether it is `flagged`.

    Each run of about ten years is judged as one. None without single ages around two round ones.
    """
    ages = data.arrays.ages
    centres = np.flatnonzero((ages[2:] - ages[:-2] == 2) & (ages[1:-1] >= 25) & (ages[1:-1] <= 85))
    centres = centres[centres + 2 < len(ages) - data.last_age_is_open] + 1
    is_round = ages[centres] % 10 == 0
    if is_round.sum() < 2:
        return None
    table = pd.DataFrame({"excess": np.nan, "flagged": False}, index=data.years)
    # Heaping in both deaths and exposures cancels in the rates, but shows in the deaths.
    surfaces = [_logs(each) for each in (data.arrays.rates, data.arrays.deaths) if each is not None]
    runs = np.array_split(np.arange(len(table)), max(1, round(len(table) * data.step / 10)))
    for rows in filter(len, runs):
        # In a few years, one large or small birth cohort would look like heaping in the deaths.
        found = []
        for logs in surfaces if len(rows) >= 5 else surfaces[:1]:
            bumps = (logs[:, centres] - (logs[:, centres - 1] + logs[:, centres + 1]) / 2)[rows]
            count = np.isfinite(bumps[:, is_round]).sum()
            if count >= 2:
                excess = float(_median(bumps[:, is_round]))
                # 1.25 is the price of a median; these ages are clear of any heap.
                spread = _spread(bumps[:, np.isin(ages[centres] % 10, (2, 3, 7, 8))])
                chance = 4 * 1.25 * spread / np.sqrt(count)
                found.append((bool(excess > max(_HEAPING_LIMIT, chance)), excess))
        if found:
            flagged, excess = max(found) if max(found)[0] else found[0]
            table.loc[table.index[rows], ["excess", "flagged"]] = excess, flagged
    return table


def odd_years(data: Mortality) -> pd.DataFrame | None:
    """By year: the log `departure` from trend of the age band that departs most, and `flagged`.

    What models warn of is flagged too, however little one band departs. None without eight single
    years, or without an age below 90.
    """
    arrays = data.arrays
    if arrays.has_data.sum() < 8 or data.step > 1:
        return None
    departures, ratios = [], []
    for first, last in _BANDS:
        band = (arrays.ages >= first) & (arrays.ages <= last)
        if band.any():
            level, chance = _level(data, band)
            departure = level - _trend(level)
            noise = np.fmax(_spread(_around(departure, 15), axis=-1), chance)
            departures.append(departure)
            ratios.append(np.abs(departure) / np.fmax(_YEAR_LIMIT, _STANDARD_ERRORS * noise))
    if not ratios:
        return None
    ratio = np.nan_to_num(ratios)
    worst = np.take_along_axis(np.array(departures), ratio.argmax(axis=0)[None], axis=0)[0]
    shocks = shock_years(data)
    flagged = (ratio.max(axis=0) > 1) | np.isin(
        arrays.years, [*shocks, *latest_faults(data, shocks)]
    )
    return pd.DataFrame({"departure": worst, "flagged": flagged}, index=data.years)


def repeated_years(data: Mortality) -> np.ndarray:
    """Mark the years whose rates or deaths are a copy of the year before."""
    repeated = np.zeros(len(data.arrays.years), dtype=bool)
    for values in (data.arrays.rates, data.arrays.deaths):
        if values is not None:
            both = (values[1:] > 0) & (values[:-1] > 0)
            same = (both & (values[1:] == values[:-1])).sum(axis=1)
            repeated[1:] |= (same >= 10) & (same == both.sum(axis=1))
    return repeated


def implausible_cells(data: Mortality) -> np.ndarray:
    """Mark deaths without exposure; and below age 90, rates above 1 and lone spikes and holes."""
    arrays = data.arrays
    rates, young = arrays.rates, arrays.ages < _OLD
    marked = (rates > 1) & young
    logs = _logs(rates)
    in_time = _around(logs, 3, without_centre=True)
    usual = _median(in_time, axis=-1)
    # A war raises the neighbouring ages too; a slip of the keyboard does not.
    shift = _median(_around((logs - usual).T, 2, without_centre=True), axis=-1).T
    departure = logs - usual - shift
    lone = (np.abs(departure) > _CELL_LIMIT) & (np.abs(logs - usual) > _CELL_LIMIT)
    if arrays.deaths is None or arrays.exposures is None:
        noise = _spread(_around(departure, 10), axis=-1)
        has_zeros = (_around(rates, 10) == 0).any(axis=-1)  # so few deaths that anything goes
        return marked | (young & lone & ~has_zeros & (np.abs(departure) > 8 * noise))
    expected = np.exp(usual + shift) * arrays.exposures
    # The square root of a Poisson count has a standard deviation of a half.
    beyond_chance = 2 * np.abs(np.sqrt(arrays.deaths) - np.sqrt(expected)) > 7
    marked &= arrays.exposures >= 20
    marked |= young & (lone | (rates == 0)) & beyond_chance
    uncounted = lacks_exposure(arrays.deaths, arrays.exposures)
    return marked | uncounted | ((arrays.deaths > 0) & (arrays.exposures == 0) & young)


def implausible_levels(data: Mortality) -> np.ndarray:
    """Mark the years whose rates at ages 60-84 are on a scale that no population has."""
    arrays = data.arrays
    band = (arrays.ages >= 60) & (arrays.ages < 85)
    if not band.any():
        return np.zeros(len(arrays.years), dtype=bool)
    level = _median(_logs(arrays.rates[:, band]), axis=1)
    return np.asarray((level < np.log(0.001)) | (level > np.log(0.7)))


def _level(data: Mortality, band: np.ndarray) -> tuple[Array, Array]:
    """By year: log(deaths / deaths expected at the mean rates), and its Poisson standard error."""
    rates = data.arrays.rates[:, band]
    known = np.isfinite(rates)
    weights = known * (
        1.0 if data.arrays.exposures is None else np.nan_to_num(data.arrays.exposures[:, band])
    )
    deaths = np.nan_to_num(rates) * weights
    mean = deaths.sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    total = np.where(deaths.sum(axis=1) > 0, deaths.sum(axis=1), np.nan)
    total[known.mean(axis=1) < 0.5] = np.nan
    chance = 1 / np.sqrt(total) if data.has_counts else np.zeros(len(total))
    return np.log(total / (weights @ mean)), chance


def _trend(level: Array) -> Array:
    """At each year, a resistant line through the seven years either side (Siegel's slope)."""
    others = _around(level, 7, without_centre=True)
    offsets = np.delete(np.arange(-7.0, 8), 7)
    apart = offsets[:, None] - offsets + np.diag(np.full(len(offsets), np.nan))
    slopes = (others[:, :, None] - others[:, None, :]) / apart
    slope = _median(_median(slopes, axis=-1), axis=-1)
    return _median(others - slope[:, None] * offsets, axis=-1)


def _around(values: Array, reach: int, without_centre: bool = False) -> Array:
    """For each row, the rows within `reach` along a new last axis; NaN beyond the ends."""
    padding = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, padding, constant_values=np.nan)
    windows = sliding_window_view(padded, 2 * reach + 1, axis=0)
    return np.delete(windows, reach, axis=-1) if without_centre else windows


def _logs(values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan))


def _spread(values: Array, axis: int | None = None) -> Array:
    return _SD_PER_MAD * _median(np.abs(values), axis)


def _median(values: Array, axis: int | None = None) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the median of nothing is rightly NaN
        return np.asarray(np.nanmedian(values, axis=axis))
