"""The recommended method, in the notation of lesson 14.

forecast    log m(x, T + h) = start + the sum of h yearly steps         RecentTrendFit.project
paths       a random walk, a lasting error in the slope, and noise      RecentTrendFit.simulate
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np
import pandas as pd

from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, require_choice, require_whole, spans, warn_all, warn_of
from mortkit.forecast import own_stream
from mortkit.models.base import Fit, Options
from mortkit.models.group import remedy_for_unequal
from mortkit.models.lists import together
from mortkit.models.naive import lasting_steps
from mortkit.models.recent_trend.history import History
from mortkit.models.recent_trend.outlook import NOTHING_LEARNT, TERMS, Outlook, Past
from mortkit.models.recent_trend.shape import ages_in_order, sexes_in_order
from mortkit.models.remedies import LEE_MILLER
from mortkit.mortality import Mortality, grid
from mortkit.mortality.shocks import notes_on_last_years
from mortkit.mortality.steps import age_weights, observed_steps
from mortkit.mortality.zeros import ZEROS, Zeros
from mortkit.notes import Advice, ForEach, Note

_SEXES = ("female", "male")
# Set on ten countries and then left alone; see docs/methods.md.
_SLOPE_ERROR_YEARS = 8
_WIDEST_SPREAD = 1  # standard deviation of a log rate's trend


@dataclass(frozen=True, kw_only=True, repr=False)
class RecentTrend(Options):
    """log m(x, T + h) = start(x) + the sum of h yearly slopes.

    1. The years of `mk.shock_years`, such as wars and pandemics, are set aside.
    2. Each age's slope is that of a line through its log rates, with weights that halve every
       `half_life` years back. The slopes are smoothed over age.
    3. Given related populations, a share `pooling` of each slope is the group's mean.
    4. The start is the latest level, with the noise between neighbouring ages smoothed out.
    5. Ahead, the recent slope gives way to that of all the last `years`, by half every `fade`
       years. Rates are not allowed to keep rising: a positive slope counts as zero.

    `mk.method("recommended")` turns on two more steps:

    - `learn`: the recent slope is amended by the population's gap to its peers, and by the slopes
      that each cohort has met at younger ages. How much each counts is learnt from the errors
      that the method made in the peers' own past. Peers have the same sex and ages. With fewer
      than three, or under about 20 years, nothing is learnt. It looks back up to 60 years.
    - `keep_shape`: infants stay above one-year-olds, and rates rise with age from 60. Given both
      sexes under one name, their ratio settles, and men's rates do not fall below women's.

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
    learn: bool = False
    keep_shape: bool = False

    def __post_init__(self) -> None:
        for name in ("half_life", "fade"):
            if not isinstance(value := getattr(self, name), Real) or not float(value) >= 0.5:
                raise DataError(f"{name}={value!r} must be a number of years, at least 0.5.")
        if not isinstance(self.pooling, Real) or not 0 <= self.pooling <= 1:
            raise DataError(f"pooling={self.pooling!r} must be a share from 0 to 1, such as 0.5.")
        require_whole("years", self.years, minimum=4)
        for name in ("skip_shocks", "learn", "keep_shape"):
            require_choice(name, getattr(self, name), (True, False))
        require_choice("zeros", self.zeros, ZEROS)

    @together
    def fit(self, data: list[Mortality]) -> list[RecentTrendFit]:
        """Fit one population alone, or several that learn from each other."""
        histories = [History(self, member) for member in data]
        for each in histories:
            notes = notes_on_last_years(each.data, bool(each.shocks.any()))
            # Whoever turns `skip_shocks` off means a shock to last.
            warn_of(each.data.label, [n for n in notes if self.skip_shocks or n.kind != "shock"])
        if self.keep_shape:
            warn_all(_notes_on_unlike_sexes(data))
        past = Past(histories)
        return [RecentTrendFit(self, each, past) for each in histories]


class RecentTrendFit(Fit):
    """The `start` of the forecast, its `recent_slope` and `long_run_slope`, and the `shock_years`.

    Slopes are changes in log rates per year, after pooling with the `related` populations. The
    fitted rates are the line that the forecast continues, so they fit only the last years well.
    `coefficients` are what `learn` has learnt, or zeros.
    """

    bridge = "they have no weight, and the trend is carried through them"

    def __init__(self, model: RecentTrend, own: History, past: Past) -> None:
        group = past.outlooks(own.last_year)
        outlook = group[own.data.label]
        self._own, self._slopes, self._start = own, outlook.slopes, own.start
        self.related = [label for label, each in group.items() if each is not outlook]
        self._keeps_shape = model.keep_shape
        sexes = _both_sexes(own, group.values()) if model.keep_shape else []
        self._outlooks = {
            each.own.data.sex: (each, past.coefficients(each) if model.learn else NOTHING_LEARNT)
            for each in sexes or [outlook]
        }
        self.coefficients = pd.Series(self._outlooks[own.data.sex][1], TERMS, copy=True)
        fitted = self._start + np.outer(own.years - own.last_year, own.slopes[0])
        super().__init__(model, own.data, own.years, fitted)
        if own.data.step > 1:  # a line through a few periods leaves too little to show their steps
            self.missing_steps = observed_steps(own.data)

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
        outlooks, ages = self._outlooks.values(), self.data.arrays.ages
        steps = np.array([each.steps(int(ahead[-1]), learnt) for each, learnt in outlooks])
        if len(outlooks) == 2:
            starts = np.array([each.own.start for each, _ in outlooks])
            return sexes_in_order(starts, steps, ages)[_SEXES.index(self.data.sex), ahead - 1]
        log_rates = self._start + steps[0].cumsum(axis=0)[ahead - 1]
        return ages_in_order(log_rates, ages, self._start) if self._keeps_shape else log_rates

    def simulate(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        """A random walk, an error in the slope that lasts, and each year's own noise."""
        own, ages = self._own, self.data.arrays.ages
        log_rates, past = own.log_rates[~own.shocks], own.years[~own.shocks]
        steps = lasting_steps(log_rates, past, ages, self.data.step, own.slopes[1])

        observed = observed_steps(self.data, past)
        noisy = observed if observed is not None and observed.are_hidden else None
        if noisy:  # most of those steps were chance, which does not last
            level = steps @ age_weights(self.data, np.exp(self._start))
            steps = steps * min(1, noisy.sigma / np.sqrt(np.mean(level**2)))

        ahead = years - own.last_year
        # Members draw the same mixes of their own past steps, which they shared too.
        mixes = rng.standard_normal((len(years) + 1, paths, len(steps))) / np.sqrt(len(steps))
        gaps = np.diff(years, prepend=past[-1])
        walk = np.cumsum(mixes[1:] * np.sqrt(gaps)[:, None, None], axis=0)
        walk += mixes[0] * ahead[:, None, None] / np.sqrt(_SLOPE_ERROR_YEARS)
        noise = own_stream(rng, self.label).standard_normal((len(years), paths, len(ages)))
        # The steps at a single age may be mostly noise, which decades would blow up without limit.
        spread = np.sqrt(
            np.outer(gaps.cumsum() + ahead**2 / _SLOPE_ERROR_YEARS, np.mean(steps**2, 0))
        )
        trend = walk @ steps / np.maximum(1, spread / _WIDEST_SPREAD)[:, None]
        if noisy:
            trend += noisy.sampling * self._errors_of_the_line(ahead, rng, paths)[..., None]
        return self.project(years) + (trend + noise * np.sqrt(own.noise)).swapaxes(0, 1)

    def _errors_of_the_line(self, ahead: Labels, rng: np.random.Generator, paths: int) -> Array:
        """Years x paths: how noise of size 1 in each past year would have moved the forecast."""
        outlook, _ = self._outlooks[self.data.sex]
        recent = outlook.fading(int(ahead[-1])).cumsum()[ahead - 1]
        influence = self._own.influence(recent, ahead - recent)
        return influence @ own_stream(rng, self.label).standard_normal((influence.shape[1], paths))

    def trend_years(self) -> Labels:
        return self._own.years[~self._own.shocks]

    def remedies(self, kind: str) -> list[Advice]:
        if kind in ("jump", "pace"):
            return super().remedies(kind)
        return [Advice("Compare it with", LEE_MILLER, ", which follows the mean of all the years")]

    def facts(self) -> dict[str, str]:
        related = f"{len(self.related)} related populations" if self.related else "none"
        facts = {
            "shock years set aside": spans(self.shock_years, most=12) or "none",
            "slopes pooled with": "; ".join(self.related) if 0 < len(self.related) < 4 else related,
        }
        if getattr(self.model, "learn", False):
            learnt = ", ".join(f"{name} {value:.2g}" for name, value in self.coefficients.items())
            nothing = "nothing; it takes three populations of one sex, and about 20 years"
            facts["learnt from the past"] = learnt if self.coefficients.any() else nothing
        return facts


def _notes_on_unlike_sexes(members: Iterable[Mortality]) -> list[Note]:
    """A note for each pair of women and men whose rates cannot be kept in order."""
    by_name = {(each.name, each.sex): each for each in members}
    notes = []
    for (name, sex), women in by_name.items():
        men = by_name.get((name, "male"))
        if sex != "female" or men is None:
            continue
        if not women.ages.equals(men.ages):
            difference, advice = "have different ages", remedy_for_unequal([women, men])
        elif women.years[-1] != men.years[-1]:
            difference = f"end in {women.years[-1]} and {men.years[-1]}"
            last = min(women.years[-1], men.years[-1])
            advice = Advice("End the two together, as in", ForEach("select", years=(None, last)))
        else:
            continue
        problem = (
            f"{name}: the women and the men {difference}, so nothing keeps their forecasts from "
            "drifting apart or crossing."
        )
        notes.append(Note("sexes apart", problem, advice))
    return notes


def _both_sexes(own: History, group: Iterable[Outlook]) -> list[Outlook]:
    """The women and the men of this population, if the group has both with its ages and year."""
    alike: dict[str, Outlook] = {
        each.own.data.sex: each
        for each in group
        if (each.own.data.name, each.own.last_year) == (own.data.name, own.last_year)
        and np.array_equal(each.own.data.arrays.ages, own.data.arrays.ages)
    }
    pair = [alike[sex] for sex in _SEXES if sex in alike]
    return pair if len(pair) == 2 and own.data.sex in _SEXES else []
