"""The check that every forecast passes: is a result absurd, and what is the likely cause?

A result is judged by the life expectancy that the last year's rates would give if they were all
multiplied by a factor, so that the same bounds serve any ages and any level of mortality.
"""

from typing import Literal

import numpy as np

from mortkit._support.types import Array
from mortkit.errors import spans
from mortkit.forecast import trajectory
from mortkit.forecast.origin import Origin, last_rates
from mortkit.forecast.width import notes_on_width
from mortkit.lifetable import LifeTable
from mortkit.mortality import Mortality, before_smoothing
from mortkit.mortality.closing import OLD_AGE
from mortkit.mortality.coarser import coarser
from mortkit.mortality.open_group import note_on_low_open_age, years_in_open_group
from mortkit.mortality.shocks import latest_shocks, shock_years
from mortkit.notes import Advice, Call, Note, Part, as_note

# Rates may rise by the first, which costs about 5 and 15 years of e0, or fall by the second beyond
# the fastest pace that has lasted.
_POINT_FACTORS, _LIMIT_FACTORS = (1.5, 1.2), (3.5, 3.5)
_FASTEST_FALL = (60, 90), (0.04, 0.02)  # at these ages, in log rates each year
_LONG_IN_OPEN_GROUP = 5  # years per head, from which e0 is a third of a year too high
_SHORT_HISTORY, _AFTER_THE_WARS = 25, 1950
_FEWEST_PATHS = 40  # with fewer, the 95% limits are too rough to be called narrow
_MANY_ZEROS = 0.02  # of the rates below old age

Side = Literal["low", "high"]


class Bounds:
    """What life expectancy at the first age can plausibly be in the years of a `point` forecast."""

    def __init__(self, data: Mortality, point: Mortality, suspect: str, origin: Origin) -> None:
        self.data, self.point, self.suspect, self.origin = data, point, suspect, origin
        arrays = data.arrays
        self.age = int(arrays.ages[0])
        self.ahead = point.arrays.years[-1] - arrays.years[arrays.has_data][-1]
        self.rates = last_rates(data)[1]
        self._gain = np.exp(-np.interp(arrays.ages, *_FASTEST_FALL) * self.ahead)

    def notes_on_point(self) -> list[Note]:
        """What is wrong with the point forecast, from its start to its end."""
        data, point, origin = self.data, self.point, self.origin
        notes = trajectory.notes_on_start(data, point, origin)
        notes += trajectory.notes_on_horizon(data, point, origin)
        tables = self._tables(_POINT_FACTORS, last_rates(point)[1][None])
        *bounds, value = tables.life_expectancy(self.age)
        if side := self._side_passed(value, value, bounds, _POINT_FACTORS):
            causes = self._causes(side) or [self._likeliest_cause()]
            return [*notes, self._note("implausible", f"is {value:.1f} years", bounds[0], causes)]
        notes += trajectory.notes_on_runaway(point, origin)
        notes += trajectory.notes_on_pace(data, point, origin)
        ages = point.arrays.ages
        is_thin = any(note.kind == "thin open group" for note in notes)
        if point.last_age_is_open and self.age < ages[-1] < 100 and not is_thin:
            above = float(years_in_open_group(tables, self.age)[-1])
            if above > _LONG_IN_OPEN_GROUP:
                both = "forecast life expectancy, and above all its disparity,"
                notes.append(note_on_low_open_age(ages, data.source_open_age, above, both))
        return notes

    def notes_on_paths(self, ends: Array) -> list[Note]:
        """What is wrong with the 95% interval; `ends` is the last year's rates, paths x ages."""
        if not (ends[:, -1] > 0).all() or not (ends >= 0).all():
            return []  # a life table will name the fault
        values = self._tables(_LIMIT_FACTORS, ends).life_expectancy(self.age)
        low, high = np.quantile(values[3:], [0.025, 0.975])
        width = high - low if len(ends) >= _FEWEST_PATHS else np.inf
        notes = notes_on_width(self.data, self.point, self.origin, width)
        side = self._side_passed(low, high, list(values[:3]), _LIMIT_FACTORS)
        # Without a cause of its own, too wide an interval is explained by any note on its noise.
        if side and ((causes := self._causes(side)) or not notes):
            found = f"has a 95% interval from {low:.1f} to {high:.1f} years"
            notes.append(self._note("wide", found, values[0], causes or [self._likeliest_cause()]))
        return notes

    def _tables(self, factors: tuple[float, float], others: Array) -> LifeTable:
        """Of the last observed rates, the worst and the best that are plausible, then `others`."""
        worst, best = factors[0] * self.rates, self._gain / factors[1] * self.rates
        return self.data.life_tables(np.vstack([self.rates, worst, best, others]))

    def _side_passed(
        self, low: float, high: float, bounds: list[float], factors: tuple[float, float]
    ) -> Side | None:
        """The side on which life expectancy leaves its `bounds`, if it does."""
        _, lowest, highest = bounds
        if high > highest:  # a return to the level before a shock is no gain
            before = last_rates(self.data.without_years(latest_shocks(self.data)))[1]
            best = self.data.life_tables(self._gain / factors[1] * before)
            highest = max(highest, float(best.life_expectancy(self.age)))
        if high > highest:
            return "high"
        return "low" if low < lowest else None

    def _note(self, kind: str, found: str, now: float, causes: list[Note]) -> Note:
        parts: list[Part] = [
            f"e({self.age}) in {self.point.years[-1]} {found}, from {now:.1f} at the last count. "
            "That is not plausible."
        ]
        for place, cause in enumerate(causes):
            parts += ["Another is" if place else "A likely cause is", cause]
        return Note(kind, *parts)

    def _causes(self, side: Side) -> list[Note]:
        """Those that the model or the data show, each with its remedy."""
        data = before_smoothing(self.data)
        arrays, years = data.arrays, self.origin.trend_years(data)
        empty = ~(arrays.rates[arrays.has_data] > 0)
        sparse = arrays.ages[empty.any(axis=0) & (arrays.ages > 100)]
        # A shock that the model set aside, or never saw, is not to blame.
        shocks = [year for year in shock_years(data) if year in years]
        causes = []
        if is_long := bool(shocks) and shocks[0] < _AFTER_THE_WARS <= years[-1] - _SHORT_HISTORY:
            shocks = [year for year in shocks if year >= _AFTER_THE_WARS]
            crises = f"the crises before {_AFTER_THE_WARS}, and an age pattern that has changed."
            since = Call("select", years=(_AFTER_THE_WARS, None))
            causes.append(Note("shock", crises, Advice("Use", since)))
        if sparse.size and (side == "high" or is_long):
            pooling = Advice("Use", Call("select", open_age=100))
            causes.append(Note("zeros", f"the few deaths from age {sparse[0]}.", pooling))
        if shocks and (shocks[-1] >= years[-1] - 1 or not (causes or self.suspect)):
            shock = (
                f"the shock of {spans(shocks, most=3)}, which widens the intervals and may pass "
                "for a trend."
            )
            causes.append(Note("shock", shock, Advice("Use", Call("data.without_years", shocks))))
        if self.suspect:
            causes.insert(0, as_note(self.suspect))
        return causes

    def _likeliest_cause(self) -> Note:
        """What is left to blame where `_causes` finds nothing."""
        data = before_smoothing(self.data)
        arrays, years = data.arrays, self.origin.trend_years(data)
        young = arrays.rates[arrays.has_data][:, arrays.ages < OLD_AGE]
        if young.size and (~(young > 0)).mean() > _MANY_ZEROS:
            return Note("zeros", "chance among few deaths.", coarser(data))
        shorter = Advice("Forecast fewer years")
        if years[-1] - years[0] < min(_SHORT_HISTORY, self.ahead):
            return Note("horizon", "a short history.", Advice("Fit more years"), shorter)
        return Note("horizon", "a past in which mortality rose or swung widely.", shorter)
