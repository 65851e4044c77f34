"""`Forecast`: future death rates and simulated paths, the same type for every model."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mortkit import _grid, _tidy
from mortkit._estimate import limits
from mortkit._grid import Array
from mortkit._implausible_forecast import Bounds
from mortkit._streams import identity, stream
from mortkit._summary import Summarised
from mortkit.errors import (
    DataError,
    collect_warnings,
    require_choice,
    require_level,
    require_whole,
    spans,
    warn_of,
)
from mortkit.lifetable import DisparityFormula, LifeTable
from mortkit.mortality import Mortality, require_mortality

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


Simulator = Callable[[np.random.Generator, int], Array]
Measure = str | Callable[[LifeTable], Array]

DEFAULT_PATHS = 1000
DEFAULT_SEED = 0
_CELLS_PER_BATCH = 100_000  # life tables of this size stay in the processor's cache


class Forecast(Summarised):
    """Forecast `rates` (ages down, future years across) that follow on from `data`.

    Models build these, and so can you. For intervals, give `simulate(rng, paths)`, which returns
    possible future rates as an array of paths x years x ages. It is called once, when first
    needed, with a generator made from `seed` and the population, so that different populations
    get independent paths. Forecasts that name the same `group` get the same generator.

    A forecast warns if its life expectancy, or the 95% limits of that, are implausible. `suspect`
    ends the sentence "A likely cause is", if the model knows of one.

    >>> import mortkit as mk
    >>> data = mk.example("denmark", sex="female")
    >>> frozen = pd.DataFrame({year: data.rates[2012] for year in (2013, 2014)})
    >>> Forecast(frozen, data, method="no change").life_expectancy().round(1).to_dict()
    {2013: 82.0, 2014: 82.0}
    """

    def __init__(
        self,
        rates: pd.DataFrame,
        data: Mortality,
        *,
        simulate: Simulator | None = None,
        method: str = "",
        seed: int = DEFAULT_SEED,
        paths: int = DEFAULT_PATHS,
        group: Iterable[Mortality] = (),
        suspect: str = "",
    ) -> None:
        require_mortality(data, "Forecast(rates, data)")
        values, ages, years = _grid.from_frame(rates, "rates")
        if not np.array_equal(ages, data._ages):
            raise DataError(
                f"A forecast needs the ages of its data ({spans(data._ages)}), not {spans(ages)}. "
                "Build it with index=data.ages."
            )
        if not np.array_equal(years, data._years[-1] + data.step * np.arange(1, len(years) + 1)):
            raise DataError(
                f"The data end in {data._years[-1]}, so a forecast's years must run from "
                f"{data._years[-1] + data.step} in steps of {data.step}, not {spans(years)}."
            )
        if np.isnan(values).any():
            raise DataError(
                f"{data.label}: the forecast has no rate at age "
                f"{spans(ages[np.isnan(values).any(axis=0)])}. If it took the log of a zero or "
                "missing rate, pool the oldest ages first with select(open_age=...)."
            )
        self.data = data
        self.method = method
        self.seed = require_whole("seed", seed, minimum=0)
        self._path_count = require_whole("paths", paths, minimum=2)
        self._simulate = simulate
        self._point = data._with_rates_alone(values, years)
        self._names = [identity(each) for each in group] or [identity(data)]
        self._bounds = Bounds(data, self._point, suspect)
        warn_of(data.label, self._bounds.notes_on_point())

    @property
    def label(self) -> str:
        """The population's label."""
        return self.data.label

    @property
    def ages(self) -> pd.Index:
        """Lower bound of each age group."""
        return self._point.ages

    @property
    def years(self) -> pd.Index:
        """The future years."""
        return self._point.years

    @property
    def rates(self) -> pd.DataFrame:
        """The point forecast, in deaths per person-year: ages down, years across."""
        return self._point.rates

    @property
    def has_paths(self) -> bool:
        """Whether the model can simulate, and so give intervals."""
        return self._simulate is not None

    @cached_property
    def simulated_rates(self) -> Array:
        """Possible futures, as a read-only array of paths x years x ages."""
        if self._simulate is None:
            raise DataError(
                "This forecast has no simulated paths, so it has no intervals. "
                "Build it with Forecast(rates, data, simulate=...)."
            )
        rng = stream(self.seed, self._names)
        rates = np.asarray(self._simulate(rng, self._path_count), dtype=float).view()
        wanted = (self._path_count, *self._point._rates.shape)
        if rates.shape != wanted:
            raise DataError(
                f"simulate returned an array of shape {rates.shape}; "
                f"it must be paths x years x ages, {wanted}."
            )
        rates.flags.writeable = False
        warn_of(self.label, self._bounds.notes_on_paths(rates[:, -1]))
        return rates

    def life_table(self, year: int, radix: float = 1) -> pd.DataFrame:
        """The period life table of one future year."""
        return self._point.life_table(year, radix)

    def life_expectancy(self, age: int = 0) -> pd.Series:
        """Life expectancy at `age` under the point forecast, by year."""
        return self._point.life_expectancy(age)

    def lifespan_disparity(
        self, formula: DisparityFormula = "interpolated", age: int = 0
    ) -> pd.Series:
        """e† under the point forecast, by year."""
        return self._point.lifespan_disparity(formula, age)

    def gini(self, age: int = 0) -> pd.Series:
        """Gini coefficient of lifespans under the point forecast, by year."""
        return self._point.gini(age)

    def paths(self, measure: Measure = "life_expectancy", **options: Any) -> pd.DataFrame:
        """A measure along every simulated path: years down, paths across.

        `measure` is "life_expectancy", "lifespan_disparity", "gini" or "rates", with `options`
        such as `age=65`; or your own function of a `LifeTable`, such as
        `lambda table: table.lx[..., 65]`. Rates without an `age` are indexed by age and year.
        """
        if not callable(measure):
            require_choice("measure", measure, _tidy.MEASURES)
        if measure == "rates":
            return self._rate_paths(**options)
        compute = measure if callable(measure) else getattr(LifeTable, measure)
        rates = self.simulated_rates
        values = np.concatenate(
            [compute(each, **options) for each in self._tables_in_batches(rates)]
        )
        if values.shape != rates.shape[:2]:
            raise DataError(
                "A measure must give one number for each life table. Index age as the last axis, "
                "as in lambda table: table.lx[..., 65]."
            )
        return pd.DataFrame(values.T, index=self.years).rename_axis(columns="path")

    def interval(
        self, measure: Measure = "life_expectancy", level: float = 95, **options: Any
    ) -> pd.DataFrame:
        """`lower` and `upper` limits that hold `level` per cent of the `paths` of a measure.

        They cover only what the model simulates. Lee-Carter's paths move all ages together, so
        its limits for the rate at one age are much too narrow.
        """
        require_level(level)  # before the paths are drawn
        paths = self.paths(measure, **options)
        return pd.DataFrame(limits(paths.to_numpy().T, level).T, paths.index, ["lower", "upper"])

    def to_frame(
        self,
        measures: str | Iterable[str] = ("life_expectancy", "lifespan_disparity", "rates"),
        levels: float | Iterable[float] | None = 95,
        age: int | None = None,
    ) -> pd.DataFrame:
        """Columns population, sex, measure, year, age, forecast, lower_95 and upper_95.

        Without an `age`, rates are given at all ages and other `measures` at the first. There are
        limits for each of the `levels`, if the forecast has paths.
        """
        return _tidy.of_forecast(self, measures, levels, age)

    def plot(self, ax: Axes | None = None, **options: Any) -> Figure:
        """Draw the fan chart; `options` are those of `mk.plots.fan`."""
        from mortkit import plots

        return plots.fan(self, ax=ax, **options)

    def _tables_in_batches(self, rates: Array) -> Iterator[LifeTable]:
        count = min(len(rates), -(-rates.size // _CELLS_PER_BATCH))
        return map(self.data._tables_of, np.array_split(rates, count))

    def _with_paths(self, paths: int) -> Forecast:
        changed = copy.copy(self)  # leaves the paths drawn so far behind
        changed._path_count = paths
        return changed

    def _rate_paths(self, age: int | None = None) -> pd.DataFrame:
        rates = self.simulated_rates
        if age is None:
            index = pd.MultiIndex.from_product([self.ages, self.years])
            paths = pd.DataFrame(rates.T.reshape(len(index), -1), index=index, copy=True)
        elif age in self.ages:
            paths = pd.DataFrame(rates[..., self.ages.get_loc(age)].T, index=self.years, copy=True)
        else:
            raise DataError(f"No age group starts at {age!r}. Choose from {spans(self.ages)}.")
        return paths.rename_axis(columns="path")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "simulated_rates"}

    def _summary(self) -> tuple[str, dict[str, str]]:
        age, last = int(self.ages[0]), int(self.years[-1])
        with collect_warnings():  # the row on ages says what was assumed
            expectancy = self.life_expectancy(age)[last]
        paths = f"{self._path_count:,}, seed {self.seed}" if self.has_paths else "none"
        facts = {
            "method": self.method or "not named",
            "years": f"{self._point._describe_years()}, from data up to {self.data.years[-1]}",
            "ages": self._point._describe_ages(),
            f"e({age}) in {last}": f"{expectancy:.2f} years",
            "simulated paths": paths,
        }
        return f"Forecast: {self.label}", facts
