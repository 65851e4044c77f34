"""The slopes ahead, and what a group's past teaches about them (lesson 14).

pooling     s + pooling (the group's mean s - s), for r and g               Outlook
terms       lead(x) = the peers' mean start - start;  r(x - j) - r(x)       Outlook.terms
step j      min(0, w (r + β terms) + (1 - w) g), with w = 2^(-j / fade)     Outlook.steps
β           ridge regression of past errors on the terms, summed as above   Past.coefficients
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mortkit._support.types import Array
from mortkit.models.recent_trend.history import SLOPE_PENALTY, History
from mortkit.mortality import are_peers
from mortkit.smoothing.whittaker import midpoints, smooth_over_age

TERMS = ("catching up", "cohort")
NOTHING_LEARNT = np.zeros(len(TERMS))

# Set on ten countries and then left alone; see docs/methods.md.
_FEWEST_PEERS, _FEWEST_WINDOWS = 3, 2
_YEARS_APART, _SHORTEST_BASE, _FURTHEST = 3, 15, 20
_RIDGE = 0.1
_WEIGHT_OF_E0 = 0.8
_MOST_COHORT = 2


class Outlook:
    """One member's `slopes`, recent and long-run, and its `lead` over its `peers`."""

    def __init__(self, own: History, group: Sequence[History]) -> None:
        self.own, self.peers = own, [each for each in group if are_peers(each.data, own.data)]
        self.slopes = own.slopes + own.model.pooling * (_mean_slopes(own, group) - own.slopes)

    @cached_property
    def lead(self) -> Array:
        own = self.own
        starts = [e.start + (own.last_year - e.last_year) * e.slopes[0] for e in self.peers]
        lead = np.mean(starts, axis=0) - own.start
        return smooth_over_age(lead, own.data.arrays.ages, SLOPE_PENALTY, 2)

    def fading(self, horizon: int) -> Array:
        return 0.5 ** (np.arange(1, horizon + 1)[:, None] / self.own.model.fade)

    def terms(self, horizon: int) -> Array:
        """Years ahead x ages x `TERMS`. Those aged x in year j are aged x - j today."""
        ages, recent = midpoints(self.own.data.arrays.ages), self.own.slopes[0]
        first = int(ages[0] == 0.5 and len(ages) > 1)  # infancy says nothing of a cohort
        today = np.maximum(ages - np.arange(1, horizon + 1)[:, None], ages.clip(max=ages[first]))
        cohort = np.interp(today, ages, recent) - recent
        return np.stack(np.broadcast_arrays(self.lead, cohort), axis=-1)

    def steps(self, horizon: int, coefficients: Array = NOTHING_LEARNT) -> Array:
        """The change in log rates in each year ahead."""
        recent, long_run = self.slopes
        if coefficients.any():
            recent = recent + self.terms(horizon) @ coefficients
        return np.minimum(long_run + self.fading(horizon) * (recent - long_run), 0)


class Past:
    """A group's outlooks in any year, each made from what was known then."""

    def __init__(self, histories: Sequence[History]) -> None:
        self._histories = histories
        self._outlooks: dict[int, dict[str, Outlook]] = {}
        self._learnt: dict[tuple[object, ...], Array] = {}

    def outlooks(self, year: int) -> dict[str, Outlook]:
        if year not in self._outlooks:
            group = [known for each in self._histories if (known := each.as_known_in(year))]
            self._outlooks[year] = {each.data.label: Outlook(each, group) for each in group}
        return self._outlooks[year]

    def coefficients(self, now: Outlook) -> Array:
        """What the forecasts of its peers have missed, in the years that have passed by `now`."""
        key = now.own.last_year, *(each.data.label for each in now.peers)
        if key not in self._learnt:
            self._learnt[key] = self._regress(now)
        return self._learnt[key]

    def _regress(self, now: Outlook) -> Array:
        if len(now.peers) < _FEWEST_PEERS:
            return NOTHING_LEARNT
        step = now.own.data.step
        years = sorted({year for each in now.peers for year in each.years[:-1].tolist()})
        squares, products, windows = np.zeros((2, 2)), np.zeros(2), set()
        # Jump-offs are fixed in the calendar, so that members who end apart can share them.
        for year in (each for each in years if each % _YEARS_APART == 0 or step > 1):
            ready = [e for e in now.peers if year + step - e.data.years[0] >= _SHORTEST_BASE]
            for later in ready if len(ready) >= _FEWEST_PEERS else ():
                then = self.outlooks(year).get(later.data.label)
                if then and then.own.last_year == year and year < later.last_year:
                    terms, errors, weights = _case(then, later)
                    squares += (terms.T * weights) @ terms
                    products += (terms.T * weights) @ errors
                    windows.add(year)
        if len(windows) < _FEWEST_WINDOWS:
            return NOTHING_LEARNT
        found = np.linalg.lstsq(squares * (1 + _RIDGE * np.eye(2)), products)[0]
        # Catching up must not overshoot, however far ahead.
        return np.clip(found, 0, [np.expm1(np.log(2) / now.own.model.fade), _MOST_COHORT])


def _case(then: Outlook, later: History) -> tuple[Array, Array, Array]:
    """For each cell since `then`: the terms and the error, both per year ahead, and a weight."""
    ahead = later.years - then.own.last_year
    is_used = (ahead >= 1) & (ahead <= _FURTHEST) & ~later.shocks
    rows, ahead = ahead[is_used] - 1, ahead[is_used, None]
    errors = later.log_rates[is_used] - then.own.start - then.steps(_FURTHEST).cumsum(axis=0)[rows]
    terms = (then.terms(_FURTHEST) * then.fading(_FURTHEST)[..., None]).cumsum(axis=0)[rows]
    table = later.data.life_tables(np.exp(then.own.start))
    lost = table.dx * table.ex  # what a change in each log rate does to life expectancy
    weights = _WEIGHT_OF_E0 * lost / lost.sum() + (1 - _WEIGHT_OF_E0) / len(lost)
    per_year = (terms / ahead[..., None]).reshape(-1, len(TERMS))
    return per_year, (errors / ahead).ravel(), np.tile(weights, len(rows))


def _mean_slopes(own: History, group: Sequence[History]) -> Array:
    """The group's mean slopes at one member's ages, over the members that have each age."""
    ages = own.data.arrays.ages
    total, count = np.zeros_like(own.slopes), np.zeros(len(ages))
    for each in group:
        theirs = each.data.arrays.ages
        if np.array_equal(theirs, ages):
            total, count = total + each.slopes, count + 1
            continue
        covered = (ages >= theirs[0]) & ((ages <= theirs[-1]) | (theirs[-1] >= 80))
        at_ours = [np.interp(midpoints(ages), midpoints(theirs), slope) for slope in each.slopes]
        total, count = total + covered * np.array(at_ours), count + covered
    return total / count
