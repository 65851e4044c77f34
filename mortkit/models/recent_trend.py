"""The recommended method, in the notation of lesson 14.

slope       s(x), of a weighted line through recent log rates           _History._slope
pooling     s + pooling (the group's mean s - s)                        RecentTrendFit
start       the usual shape, plus the smooth part of the latest news    _History.start
fading      s(j) = w recent s + (1 - w) long-run s, w = 2^(-j / fade)   RecentTrendFit.project
forecast    log m(x, T + h) = start + the sum to h of min(0, s(j))      RecentTrendFit.project
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np
import pandas as pd

from mortkit._support.types import Array, Labels
from mortkit.errors import (
    DataError,
    collect_warnings,
    require_choice,
    require_whole,
    spans,
    warn_of,
)
from mortkit.forecast import own_stream
from mortkit.models.base import Fit, Options
from mortkit.models.lists import together
from mortkit.models.naive import lasting_steps
from mortkit.mortality import Mortality, grid
from mortkit.mortality.shocks import notes_on_last_years, shock_years
from mortkit.mortality.zeros import ZEROS, Zeros, positive_rates
from mortkit.smoothing.whittaker import midpoints, smooth_over_age

# Set on ten countries and then left alone; see docs/methods.md.
_SLOPE_PENALTY = 1000
_START_PENALTY = 3000
_SHAPE_HALF_LIFE = 10
_LEVEL_HALF_LIFE = 0.5
_FEWEST_YEARS = 4
_NOISE_YEARS = 15
_SLOPE_ERROR_YEARS = 8
_WIDEST_SPREAD = 1  # standard deviation of a log rate's trend


@dataclass(frozen=True, kw_only=True, repr=False)
class RecentTrend(Options):
    """log m(x, T + h) = start(x) + the sum of h yearly slopes. `mk.method("recommended")`.

    1. The years of `mk.shock_years`, such as wars and pandemics, are set aside.
    2. Each age's slope is that of a line through its log rates, with weights that halve every
       `half_life` years back. The slopes are smoothed over age.
    3. Given related populations, a share `pooling` of each slope is the group's mean.
    4. The start is the latest level, with the noise between neighbouring ages smoothed out.
    5. Ahead, the recent slope gives way to that of all the last `years`, by half every `fade`
       years. Rates are not allowed to keep rising: a positive slope counts as zero.

    `fit` takes one population and returns its fit, or a list and returns a mapping by label.
    Members may differ in years and ages; each borrows only from years up to its own last.

    >>> import mortkit as mk
    >>> fit = RecentTrend().fit(mk.example("usa", sex="female").select(open_age=100))
    >>> fit.shock_years
    [2020, 2021, 2022]
    """

    coherent: ClassVar[bool] = True

    half_life: float = 3
    fade: float = 15
    pooling: float = 0.5
    years: int = 30
    skip_shocks: bool = True
    zeros: Zeros = "spread"

    def __post_init__(self) -> None:
        for name in ("half_life", "fade"):
            if not isinstance(value := getattr(self, name), Real) or not float(value) >= 0.5:
                raise DataError(f"{name}={value!r} must be a number of years, at least 0.5.")
        if not isinstance(self.pooling, Real) or not 0 <= self.pooling <= 1:
            raise DataError(f"pooling={self.pooling!r} must be a share from 0 to 1, such as 0.5.")
        require_whole("years", self.years, minimum=4)
        require_choice("skip_shocks", self.skip_shocks, (True, False))
        require_choice("zeros", self.zeros, ZEROS)

    @together
    def fit(self, data: list[Mortality]) -> list[RecentTrendFit]:
        """Fit one population alone, or several that learn from each other."""
        histories = [_History(self, member) for member in data]
        for each in histories:
            warn_of(each.data.label, notes_on_last_years(each.data, bool(each.shocks.any())))
        by_last_year = {
            year: [known for each in histories if (known := each.as_known_in(year))]
            for year in {each.last_year for each in histories}
        }
        return [RecentTrendFit(self, each, by_last_year[each.last_year]) for each in histories]


class _History:
    """One population's recent log rates (years x ages), and what can be learnt from them alone."""

    def __init__(self, model: RecentTrend, data: Mortality) -> None:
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

    def as_known_in(self, year: int) -> _History | None:
        """What another population may borrow in `year`: nothing later, and nothing stale."""
        if year >= self.last_year:
            return self if year - self.last_year <= self.model.half_life else None
        try:
            with collect_warnings():
                return _History(self.model, self.data.select(years=(None, year)))
        except DataError:  # too few years by then
            return None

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

    def _weights(self, half_life: float) -> Array:
        since = np.maximum(self.years[~self.shocks][-1] - self.years, 0)
        return np.where(self.shocks, 0, 0.5 ** (since / half_life))

    def _slope(self, half_life: float) -> Array:
        weights = self._weights(half_life)
        time = self.years - np.average(self.years, weights=weights)
        slope = (weights * time) @ self.log_rates / (weights @ time**2)
        return smooth_over_age(slope, self.data.arrays.ages, _SLOPE_PENALTY, 2)


class RecentTrendFit(Fit):
    """The `start` of the forecast, its `recent_slope` and `long_run_slope`, and the `shock_years`.

    Slopes are changes in log rates per year, after pooling with the `related` populations. The
    fitted rates are the line that the forecast continues, so they fit only the last years well.
    """

    bridge = "they have no weight, and the trend is carried through them"

    def __init__(self, model: RecentTrend, own: _History, group: Sequence[_History]) -> None:
        self._own, self._fade = own, model.fade
        self.related = [each.data.label for each in group if each is not own]
        self._slopes = own.slopes + model.pooling * (_mean_slopes(own, group) - own.slopes)
        self._start = own.start()
        fitted = self._start + np.outer(own.years - own.last_year, own.slopes[0])
        super().__init__(model, own.data, own.years, fitted)

    @property
    def start(self) -> pd.Series:
        """The log rates of the last year, without their noise and without any shock."""
        return grid.by_age(self._start, self.data.arrays.ages, "start")

    @property
    def recent_slope(self) -> pd.Series:
        """The slope with which the forecast sets out, unless it is positive."""
        return grid.by_age(self._slopes[0], self.data.arrays.ages, "recent slope")

    @property
    def long_run_slope(self) -> pd.Series:
        """The slope to which the forecast settles, unless it is positive."""
        return grid.by_age(self._slopes[1], self.data.arrays.ages, "long-run slope")

    @property
    def shock_years(self) -> list[int]:
        """The years that were set aside."""
        return self._own.years[self._own.shocks].tolist()

    @property
    def parameters(self) -> dict[str, pd.Series]:
        return {
            str(each.name): each for each in (self.start, self.recent_slope, self.long_run_slope)
        }

    def project(self, years: Labels) -> Array:
        ahead = years - self._own.last_year
        recent = 0.5 ** (np.arange(1, ahead[-1] + 1) / self._fade)
        slopes = np.column_stack([recent, 1 - recent]) @ self._slopes
        return self._start + np.minimum(slopes, 0).cumsum(axis=0)[ahead - 1]

    def simulate(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        """A random walk, an error in the slope that lasts, and each year's own noise."""
        own, ages = self._own, self.data.arrays.ages
        log_rates, past = own.log_rates[~own.shocks], own.years[~own.shocks]
        steps = lasting_steps(log_rates, past, ages, self.data.step, own.slopes[1])

        ahead = years - own.last_year
        # Members draw the same mixes of their own past steps, which they shared too.
        mixes = rng.standard_normal((len(years) + 1, paths, len(steps))) / np.sqrt(len(steps))
        gaps = np.diff(years, prepend=past[-1])
        walk = np.cumsum(mixes[1:] * np.sqrt(gaps)[:, None, None], axis=0)
        walk += mixes[0] * ahead[:, None, None] / np.sqrt(_SLOPE_ERROR_YEARS)
        noise = own_stream(rng, self.label).standard_normal((len(years), paths, len(ages)))
        # A tiny population's steps are mostly noise, which decades would blow up without limit.
        spread = np.sqrt(
            np.outer(gaps.cumsum() + ahead**2 / _SLOPE_ERROR_YEARS, np.mean(steps**2, 0))
        )
        trend = walk @ steps / np.maximum(1, spread / _WIDEST_SPREAD)[:, None]
        return self.project(years) + (trend + noise * np.sqrt(own.noise)).swapaxes(0, 1)

    def facts(self) -> dict[str, str]:
        related = f"{len(self.related)} related populations" if self.related else "none"
        return {
            "shock years set aside": spans(self.shock_years, most=12) or "none",
            "slopes pooled with": "; ".join(self.related) if 0 < len(self.related) < 4 else related,
        }


def _mean_slopes(own: _History, group: Sequence[_History]) -> Array:
    """The group's mean slopes at one member's ages, over the members that have each age."""
    ages = own.data.arrays.ages
    total, count = np.zeros_like(own.slopes), np.zeros(len(ages))
    for each in group:
        theirs = each.data.arrays.ages
        covered = (ages >= theirs[0]) & ((ages <= theirs[-1]) | (theirs[-1] >= 80))
        at_ours = [np.interp(midpoints(ages), midpoints(theirs), slope) for slope in each.slopes]
        total, count = total + covered * np.array(at_ours), count + covered
    return total / count


def _noise_variance(log_rates: Array, ages: Labels) -> Array:
    """By age. A second difference removes the trend and has six times the noise's variance."""
    variance = np.mean(np.diff(log_rates[-_NOISE_YEARS:], n=2, axis=0) ** 2, axis=0) / 6
    return np.exp(smooth_over_age(np.log(np.maximum(variance, 1e-6)), ages, 10, 2))
