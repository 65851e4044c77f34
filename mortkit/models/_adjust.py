"""Second-stage estimates of Lee-Carter's k: each year's k is solved again to match a target."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from mortkit._closing import close_tables
from mortkit._grid import Array, Labels
from mortkit._zeros import Zeros, without_zeros
from mortkit.errors import spans, warn
from mortkit.models._roots import Gap, nearest_roots
from mortkit.mortality import Mortality

Adjustment = Literal["none", "total_deaths", "deaths_by_age", "e0", "disparity"]
ADJUSTMENTS = get_args(Adjustment)


@dataclass(frozen=True)
class Sample:
    """The positive `rates` (years x ages) that are being fitted, and the `data` they come from."""

    data: Mortality
    rates: Array
    years: Labels
    zeros: Zeros = "interpolate"

    def since(self, first_year: int) -> Sample:
        """The later years, with their zeros filled from among themselves where that can be done."""
        kept = self.years >= first_year
        refilled = without_zeros(self.data, self.zeros, self.rows[kept])
        rates = np.where(np.isnan(refilled), self.rates[kept], refilled)
        return replace(self, rates=rates, years=self.years[kept])

    @property
    def rows(self) -> Labels:
        """Where these years are in the data."""
        return (self.years - self.data._years[0]) // self.data.step

    def exposures(self, purpose: str) -> Array:
        _, exposures = self.data._counts(purpose, 'use adjust="e0" or adjust="none"')
        return np.nan_to_num(exposures[self.rows])


def adjust_index(adjust: Adjustment, ax: Array, bx: Array, kt: Array, sample: Sample) -> Array:
    """Return k adjusted to the named target."""
    if adjust == "none":
        return kt
    if adjust == "deaths_by_age":
        exposures = sample.exposures('adjust="deaths_by_age"')
        # As in R: ages at which not even one death is expected are left out.
        informative = exposures * np.exp(ax) >= 1
        exposures = np.where(informative | ~informative.any(axis=1, keepdims=True), exposures, 0)
        return poisson_index(ax, bx, kt, exposures * sample.rates, exposures)

    gap = _GAPS[adjust](ax, bx, kt, sample)
    adjusted, solved = nearest_roots(gap, kt, unit=1 / np.abs(bx).max())
    if not solved.all():
        others = '"deaths_by_age" or "none"' if sample.data.has_counts else '"none"'
        warn(
            f"{sample.data.label}: no value of k matches {adjust} in "
            f"{spans(sample.years[~solved], sample.data.step)}, because b changes sign. Those "
            f"years take the k that comes closest. adjust={others} avoids this, "
            'and so may a shorter period, such as period="best".'
        )
    return adjusted


def poisson_index(ax: Array, bx: Array, kt: Array, deaths: Array, exposures: Array) -> Array:
    """Each year's k of greatest Poisson likelihood, where sum b (D - fitted D) = 0, by Newton."""
    longest_step = 1 / np.abs(bx).max()
    for _ in range(100):
        expected = exposures * np.exp(ax + np.outer(kt, bx))
        step = (deaths - expected) @ bx / np.maximum(expected @ bx**2, 1e-300)
        kt = kt + np.clip(step, -longest_step, longest_step)
        if np.abs(step).max() < 1e-7 * longest_step:
            break
    return kt


def _total_deaths_gap(ax: Array, bx: Array, kt: Array, sample: Sample) -> Gap:
    exposures = sample.exposures('adjust="total_deaths"')
    deaths = np.vecdot(exposures, sample.rates)

    def gap(k: Array, year: Labels) -> Array:
        return np.vecdot(exposures[year], np.exp(ax + bx * k[..., None])) - deaths[year]

    return gap


def _life_expectancy_gap(ax: Array, bx: Array, kt: Array, sample: Sample) -> Gap:
    def expectancy(rates: Array) -> Array:
        return sample.data._tables_of(rates).life_expectancy(sample.data._ages[0])

    observed = expectancy(sample.rates)

    def gap(k: Array, year: Labels) -> Array:
        return expectancy(np.exp(ax + bx * k[..., None])) - observed[year]

    return gap


def _disparity_gap(ax: Array, bx: Array, kt: Array, sample: Sample) -> Gap:
    """Rabbi's equation: sum of n l e exp(a + b k) = e†, with l and e from the unadjusted fit."""
    data, ages = sample.data._before_smoothing, sample.data._ages
    rates, _ = close_tables(data._rates[sample.rows], ages)
    rates = np.where(np.isnan(rates), sample.rates, rates)
    observed = data._tables_of(rates).lifespan_disparity("rates", ages[0])
    unadjusted = data._tables_of(np.exp(ax + np.outer(kt, bx)))
    weights = unadjusted._n * unadjusted.lx * unadjusted.ex

    def gap(k: Array, year: Labels) -> Array:
        return np.vecdot(weights[year], np.exp(ax + bx * k[..., None])) - observed[year]

    return gap


_GAPS: dict[str, Callable[[Array, Array, Array, Sample], Gap]] = {
    "disparity": _disparity_gap,
    "total_deaths": _total_deaths_gap,
    "e0": _life_expectancy_gap,
}
