"""Closing a life table whose oldest ages are empty, and saying what its end assumes."""

import numpy as np

from mortkit._support.types import Array, Labels
from mortkit.errors import counted, spans
from mortkit.lifetable import LifeTable
from mortkit.mortality.grouping import lacks_exposure

OLD_AGE = 80  # below this, a missing rate is a hole in the data and not the end of the population
_FEW_SURVIVORS = 0.2


def close_tables(
    rates: Array, ages: Labels, exposures: Array | None = None, deaths: Array | None = None
) -> tuple[Array, Labels]:
    """Return rates (years x ages) that give finite life tables, and each year's closing age.

    A year closes at its last age with deaths before the first empty old age. From there up it
    gets one rate, pooled by exposure if there is any: a constant rate is an open age group.
    A year that cannot be closed keeps a NaN: one with deaths but no exposure, or in which many
    reach ages of which nothing is known.
    """
    closed, closed_at = rates.copy(), np.full(len(rates), ages[-1])
    for year in np.flatnonzero(np.isnan(rates).any(axis=1) | (rates[:, -1] == 0)):
        row, missing = rates[year], np.isnan(rates[year])
        before_the_end = np.cumsum(missing & (ages >= OLD_AGE)) == 0
        with_deaths = np.flatnonzero((row > 0) & before_the_end)
        start = with_deaths[-1] if with_deaths.size else 0
        unknown = missing if exposures is None else missing & (exposures[year] != 0)
        survivors = np.exp(-np.nansum(row[:start] * np.diff(ages)[:start]))
        matters = unknown & ((ages < OLD_AGE) | (survivors > _FEW_SURVIVORS))
        if deaths is not None and exposures is not None:
            matters |= lacks_exposure(deaths[year], exposures[year])
        if not with_deaths.size or (matters | (missing & (ages < OLD_AGE)))[start:].any():
            closed[year, -1] = np.nan
            continue
        closed[year, start:], closed_at[year] = row[start], ages[start]
        if exposures is not None and exposures[year, start] > 0:
            weights = np.where(missing, 0, np.nan_to_num(exposures[year]))[start:]
            closed[year, start:] = np.average(np.nan_to_num(row[start:]), weights=weights)
    return closed, closed_at


def notes_on_closing(
    ages: Labels, years: Labels, step: int, closed_at: Labels, gaps: np.ndarray
) -> list[str]:
    """What the life tables of these years assume, and the `gaps` (years x ages) that make NaN."""
    early = closed_at < ages[-1]
    notes = []
    if early.any():
        notes.append(
            f"the oldest ages have no deaths or no rate in "
            f"{counted(early.sum(), 'year')} ({spans(years[early], step)}), so "
            "those life tables close at a lower age. To close them all alike, use "
            f"select(open_age={closed_at.min()})."
        )
    if gaps.any():
        unknown, broken = ages[gaps.any(axis=0)], years[gaps.any(axis=1)]
        notes.append(
            f"rates are missing in {spans(broken, step)} at age {spans(unknown)}, for want of "
            f"deaths or of exposure, so those life tables are NaN. {remedy_for_gaps(unknown, ages)}"
        )
    return notes


def remedy_for_gaps(unknown: Labels, ages: Labels) -> str:
    """For rates that are missing at the `unknown` ones of these `ages`."""
    if unknown[0] > OLD_AGE:
        return "Complete the data, or estimate the old ages with mk.extend_kannisto(data)."
    if unknown[-1] == ages[-1]:
        return "Complete the data: too little is known of old age to estimate it."
    return "Complete the data, or read those rates off their neighbours: mk.smooth_spline(data)."


def note_on_cut(ages: Labels, source_open_age: int | None) -> str:
    """For ages that end without an open group."""
    if source_open_age is not None:
        remedy = (
            "To pool everyone above it instead, use "
            f"select(ages=({ages[0]}, None), open_age={ages[-1]}) before any smoothing or fit."
        )
        remedy += " mk.extend_kannisto(forecast) adds older ages to a forecast." * bool(
            ages[-1] >= OLD_AGE
        )
    elif ages[-1] >= OLD_AGE:
        remedy = "The source has no older ages; mk.extend_kannisto(data) estimates them."
    else:
        remedy = "The source has no older ages, so do not rely on its life expectancies."
    return (
        f"the ages were cut at {ages[-1]}, and everyone older is given that age's rate, so they "
        f"live too long. {remedy}"
    )


def years_in_open_group(tables: LifeTable, age: int) -> Array:
    """The part of life expectancy at `age` that is lived in the open group."""
    return tables.survivors(age)[..., -1] / tables.mx[..., -1]


def note_on_low_open_age(
    ages: Labels, source_open_age: int | None, years_above: float, distorted: str
) -> str:
    """For an open group in which a life table's people spend `years_above` on average."""
    remedy = "Use data with older ages."
    if source_open_age is not None and source_open_age >= ages[-1] + 5:
        remedy = f"Pool the original data higher up: select(open_age={min(source_open_age, 100)})."
    elif ages[-1] >= OLD_AGE and len(ages) >= 3:
        first = ages[ages <= max(ages[-1] - 5, ages[0])][-1]
        remedy = f"mk.extend_kannisto(data, fit_ages=({first}, None)) estimates the older ages."
    return (
        f"up to {years_above:.1f} years of life are lived in the open group {ages[-1]}+, whose "
        f"rate does not rise with age. That makes {distorted} too high. {remedy}"
    )
