"""The check that every forecast passes: is a result absurd, and what is the likely cause?

A result is judged by the life expectancy that the last year's rates would give if they were all
multiplied by a factor, so that the same bounds serve any ages and any level of mortality.
"""

import numpy as np

from mortkit._support.types import Array
from mortkit.errors import spans
from mortkit.lifetable import LifeTable
from mortkit.mortality import Mortality, before_smoothing
from mortkit.mortality.closing import OLD_AGE, note_on_low_open_age, years_in_open_group
from mortkit.mortality.shocks import latest_shocks, shock_years

# Rates may rise by the first, which costs about 5 and 15 years of e0, or fall by the second beyond
# the fastest pace that has lasted.
_POINT_FACTORS, _LIMIT_FACTORS = (1.5, 1.2), (3.5, 3.5)
_FASTEST_FALL = (60, 90), (0.04, 0.02)  # at these ages, in log rates each year
_LONG_IN_OPEN_GROUP = 5  # years per head, from which e0 is a third of a year too high
_SHORT_HISTORY, _AFTER_THE_WARS = 25, 1950


class Bounds:
    """What life expectancy at the first age can plausibly be in the years of a `point` forecast."""

    def __init__(self, data: Mortality, point: Mortality, suspect: str) -> None:
        self.data, self.point, self.suspect = data, point, suspect
        arrays = data.arrays
        self.age = int(arrays.ages[0])
        self.ahead = point.arrays.years[-1] - arrays.years[arrays.has_data][-1]
        self.rates = _last_rates(data)
        self._gain = np.exp(-np.interp(arrays.ages, *_FASTEST_FALL) * self.ahead)

    def notes_on_point(self) -> list[str]:
        tables = self._tables(_POINT_FACTORS, _last_rates(self.point)[None])
        *bounds, value = tables.life_expectancy(self.age)
        notes = self._judge(f"is {value:.1f} years", value, value, bounds, _POINT_FACTORS)
        ages = self.point.arrays.ages
        if self.point.last_age_is_open and self.age < ages[-1] < 100 and not notes:
            above = float(years_in_open_group(tables, self.age)[-1])
            if above > _LONG_IN_OPEN_GROUP:
                both = "forecast life expectancy, and above all its disparity,"
                notes.append(note_on_low_open_age(ages, self.data.source_open_age, above, both))
        return notes

    def notes_on_paths(self, last_rates: Array) -> list[str]:
        """`last_rates` is paths x ages."""
        if not (last_rates[:, -1] > 0).all() or not (last_rates >= 0).all():
            return []  # a life table will name the fault
        values = self._tables(_LIMIT_FACTORS, last_rates).life_expectancy(self.age)
        low, high = np.quantile(values[3:], [0.025, 0.975])
        found = f"has a 95% interval from {low:.1f} to {high:.1f} years"
        return self._judge(found, low, high, list(values[:3]), _LIMIT_FACTORS)

    def _tables(self, factors: tuple[float, float], others: Array) -> LifeTable:
        """Of the last observed rates, the worst and the best that are plausible, then `others`."""
        worst, best = factors[0] * self.rates, self._gain / factors[1] * self.rates
        return self.data.life_tables(np.vstack([self.rates, worst, best, others]))

    def _judge(
        self, found: str, low: float, high: float, bounds: list[float], factors: tuple[float, float]
    ) -> list[str]:
        now, lowest, highest = bounds
        if high > highest:  # a return to the level before a shock is no gain
            before = _last_rates(self.data.without_years(latest_shocks(self.data)))
            best = self.data.life_tables(self._gain / factors[1] * before)
            highest = max(highest, float(best.life_expectancy(self.age)))
        if not (low < lowest or high > highest):
            return []
        causes = " Another is ".join(self._causes(is_too_high=high > highest))
        return [
            f"e({self.age}) in {self.point.years[-1]} {found}, from {now:.1f} at the last count. "
            f"That is not plausible. A likely cause is {causes}"
        ]

    def _causes(self, is_too_high: bool) -> list[str]:
        """Each with its remedy."""
        data = before_smoothing(self.data)
        arrays = data.arrays
        years, empty = (arrays.years[arrays.has_data], ~(arrays.rates[arrays.has_data] > 0))
        shocks, sparse = (shock_years(data), arrays.ages[empty.any(axis=0) & (arrays.ages > 100)])
        causes = []
        if is_long := bool(shocks) and shocks[0] < _AFTER_THE_WARS <= years[-1] - _SHORT_HISTORY:
            shocks = [year for year in shocks if year >= _AFTER_THE_WARS]
            causes.append(
                f"the crises before {_AFTER_THE_WARS}, and an age pattern that has changed since. "
                f"Use select(years=({_AFTER_THE_WARS}, None))."
            )
        if sparse.size and (is_too_high or is_long):
            causes.append(f"the few deaths from age {sparse[0]}. Use select(open_age=100).")
        if shocks and (shocks[-1] >= years[-1] - 1 or not (causes or self.suspect)):
            causes.append(
                f"the shock of {spans(shocks, most=3)}, which widens the intervals and may pass "
                f"for a trend. Use data.without_years({shocks})."
            )
        if causes or self.suspect:
            return [*filter(None, [self.suspect]), *causes]
        if empty[:, arrays.ages < OLD_AGE].mean() > 0.02:
            return ['chance among few deaths. Use data.group("abridged").']
        if years[-1] - years[0] < min(_SHORT_HISTORY, self.ahead):
            return ["a short history. Fit more years, or forecast fewer."]
        return ["a past in which mortality rose or swung widely. Forecast fewer years."]


def _last_rates(data: Mortality) -> Array:
    """Those of the last year that has a life table; NaN if none has."""
    for row in np.flatnonzero(data.arrays.has_data)[::-1]:
        rates = data.arrays.rates[row]
        if not (rates > 0).all():
            rates = data.arrays.closed_rates([row])[0]
        if not np.isnan(rates).any():
            break
    return np.asarray(rates)
