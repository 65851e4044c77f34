"""One population's recent years (lesson 14).

slope       s(x), of a weighted line through recent log rates           History._slope
start       the usual shape, plus the smooth part of the latest news    History.start
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, collect_warnings
from mortkit.mortality import Mortality
from mortkit.mortality.shocks import shock_years
from mortkit.mortality.zeros import positive_rates
from mortkit.smoothing.whittaker import smooth_over_age

# Set on ten countries and then left alone; see docs/methods.md.
SLOPE_PENALTY = 1000
_START_PENALTY = 3000
_SHAPE_HALF_LIFE = 10
_LEVEL_HALF_LIFE = 0.5
_FEWEST_YEARS = 4
_NOISE_YEARS = 15


class History:
    """One population's recent log rates (years x ages), and what can be learnt from them alone."""

    def __init__(self, model: Any, data: Mortality) -> None:
        self.model, self.data, self.last_year = model, data, int(data.arrays.years[-1])
        reach = max(model.years, 4 * data.step)
        recent = data.select(years=(max(data.arrays.years[0], self.last_year - reach + 1), None))
        rates, self.years = positive_rates(recent, model.zeros, at_least=_FEWEST_YEARS)
        self.log_rates = np.log(rates)
        self.is_spread = (recent.arrays.rates == 0).any(axis=0) & (model.zeros == "spread")
        self.shocks = np.isin(self.years, shock_years(data) if model.skip_shocks else [])
        if (~self.shocks).sum() < _FEWEST_YEARS:
            self.shocks[:] = False
        self.noise = _noise_variance(self.log_rates[~self.shocks], data.arrays.ages)
        self.slopes = np.array([self._slope(model.half_life), self._slope(np.inf)])

    def as_known_in(self, year: int) -> History | None:
        """What another population may borrow in `year`: nothing later, and nothing stale."""
        if year >= self.last_year:
            return self if year - self.last_year <= self.model.half_life else None
        try:
            with collect_warnings():
                return History(self.model, self.data.select(years=(None, year)))
        except DataError:  # too few years by then
            return None

    @cached_property
    def start(self) -> Array:
        """The last year's log rates: the usual shape, plus the smooth part of the latest news."""
        ahead = self.last_year - self.years
        carried = self.log_rates + np.outer(ahead, self.slopes[0])
        shape, latest = (
            np.average(carried, axis=0, weights=self._weights(half_life))
            for half_life in (_SHAPE_HALF_LIFE, _LEVEL_HALF_LIFE)
        )
        news = smooth_over_age(
            latest - shape, self.data.arrays.ages, _START_PENALTY, 1, 1 / self.noise
        )
        # Where deaths are few, a mean of logs is well below the log of the mean, and loses some.
        kept = np.average(np.exp(carried - shape), axis=0, weights=self._weights(_SHAPE_HALF_LIFE))
        return shape + news + np.log(kept) * self.is_spread

    def influence(self, recent: Array, long_run: Array) -> Array:
        """Years ahead x past years: each one's weight, after so many steps of either slope."""
        latest = self._weights(_LEVEL_HALF_LIFE)
        slopes = [self._slope_weights(each) for each in (self.model.half_life, np.inf)]
        return latest / latest.sum() + np.column_stack([recent, long_run]) @ slopes

    def _weights(self, half_life: float) -> Array:
        since = np.maximum(self.years[~self.shocks][-1] - self.years, 0)
        return np.where(self.shocks, 0, 0.5 ** (since / half_life))

    def _slope_weights(self, half_life: float) -> Array:
        """What each year's log rate counts in the slope of a weighted line."""
        weights = self._weights(half_life)
        time = self.years - np.average(self.years, weights=weights)
        return np.asarray(weights * time / (weights @ time**2))

    def _slope(self, half_life: float) -> Array:
        slope = self._slope_weights(half_life) @ self.log_rates
        return smooth_over_age(slope, self.data.arrays.ages, SLOPE_PENALTY, 2)


def _noise_variance(log_rates: Array, ages: Labels) -> Array:
    """By age. A second difference removes the trend and has six times the noise's variance."""
    variance = np.mean(np.diff(log_rates[-_NOISE_YEARS:], n=2, axis=0) ** 2, axis=0) / 6
    return np.exp(smooth_over_age(np.log(np.maximum(variance, 1e-6)), ages, 10, 2))
