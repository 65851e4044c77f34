"""`Forecast`: future death rates and simulated paths, the same type for every model."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from mortkit._support.plotting import Axes, Figure, plots
from mortkit._support.summary import Summarised
from mortkit._support.types import Array
from mortkit.errors import (
    DataError,
    as_one_warning,
    collect_warnings,
    require_choice,
    require_level,
    require_levels,
    require_whole,
    spans,
    warn_of,
)
from mortkit.forecast.estimates import limits
from mortkit.forecast.plausibility import Bounds
from mortkit.forecast.streams import identity, stream
from mortkit.lifetable import DisparityFormula, LifeTable
from mortkit.mortality import (
    Mortality,
    describe_ages,
    describe_years,
    grid,
    identified,
    rates_alone,
    require_mortality,
)

Simulator = Callable[[np.random.Generator, int], Array]
Measure = str | Callable[[LifeTable], Array]

DEFAULT_PATHS = 1000
DEFAULT_SEED = 0
CELLS_PER_BATCH = 100_000  # life tables of this size stay in the processor's cache
_MOST_CELLS_KEPT = 30_000_000  # of paths x years x ages, at 8 bytes each
_MOST_CELLS = 125_000_000
MEASURES = ("rates", "life_expectancy", "lifespan_disparity", "gini")


class Forecast(Summarised):
    """Forecast `rates` (ages down, future years across) that follow on from `data`.

    Models build these, and so can you. For intervals, give `simulate(rng, paths)`, which returns
    possible future rates as an array of paths x years x ages. It is called once, when first
    needed, with a generator made from `seed` and the population, so that different populations
    get independent paths. Forecasts that name the same `group` get the same generator. Paths too
    many to keep are drawn 1,000 at a time, and again for each measure.

    A forecast warns if its life expectancy, or the 95% limits of that, are implausible. `suspect`
    ends the sentence "A likely cause is", if the model knows of one. `point` holds the point
    forecast as a `Mortality`.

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
        values, ages, years = grid.from_frame(rates, "rates")
        if not np.array_equal(ages, data.arrays.ages):
            raise DataError(
                f"A forecast needs the ages of its data ({spans(data.ages)}), not {spans(ages)}. "
                "Build it with index=data.ages."
            )
        if not np.array_equal(
            years, data.arrays.years[-1] + data.step * np.arange(1, len(years) + 1)
        ):
            raise DataError(
                f"The data end in {data.years[-1]}, so a forecast's years must run from "
                f"{data.years[-1] + data.step} in steps of {data.step}, not {spans(years)}."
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
        self.simulate = simulate
        self.point = rates_alone(data, values, years=years)
        self._names = [identity(each) for each in group] or [identity(data)]
        self._bounds = Bounds(data, self.point, suspect)
        warn_of(data.label, self._bounds.notes_on_point())

    @property
    def label(self) -> str:
        """The population's label."""
        return self.data.label

    @property
    def ages(self) -> pd.Index:
        """Lower bound of each age group."""
        return self.point.ages

    @property
    def years(self) -> pd.Index:
        """The future years."""
        return self.point.years

    @property
    def rates(self) -> pd.DataFrame:
        """The point forecast, in deaths per person-year: ages down, years across."""
        return self.point.rates

    @property
    def has_paths(self) -> bool:
        """Whether the model can simulate, and so give intervals."""
        return self.simulate is not None

    @cached_property
    def simulated_rates(self) -> Array:
        """Possible futures, as a read-only array of paths x years x ages."""
        return self.draw(self._path_count)

    def _along_paths(self, compute: Callable[[Array], Array]) -> Array:
        count = self._path_count
        batches = [self.simulated_rates] if self._can_keep(count) else self._batches(count)
        return np.concatenate([compute(rates) for rates in batches])

    def draw(self, paths: int) -> Array:
        """As `simulated_rates`, for any number of `paths`, which are not kept."""
        shape = self.point.arrays.rates.shape
        if paths * np.prod(shape) > _MOST_CELLS:
            raise DataError(
                f"{paths:,} paths of every rate would take {8e-9 * paths * np.prod(shape):.1f} GB. "
                "Ask for a measure, or the rates at one age, which take little; or use "
                f"paths={_MOST_CELLS // np.prod(shape)} or fewer."
            )
        if self._can_keep(paths):
            return next(self._batches(paths))
        rates: Any = np.fromiter(
            chain.from_iterable(self._batches(paths)), np.dtype((float, shape)), paths
        )
        rates.flags.writeable = False
        return rates

    def _can_keep(self, paths: int) -> bool:
        return paths <= DEFAULT_PATHS or paths * self.point.arrays.rates.size <= _MOST_CELLS_KEPT

    def _batches(self, paths: int) -> Iterator[Array]:
        if self.simulate is None:
            raise DataError(
                "This forecast has no simulated paths, so it has no intervals. "
                "Build it with Forecast(rates, data, simulate=...)."
            )
        rng, size = (
            stream(self.seed, self._names),
            paths if self._can_keep(paths) else DEFAULT_PATHS,
        )
        for done in range(0, paths, size):
            wanted = (min(size, paths - done), *self.point.arrays.rates.shape)
            rates = np.asarray(self.simulate(rng, wanted[0]), dtype=float).view()
            if rates.shape != wanted:
                raise DataError(
                    f"simulate returned an array of shape {rates.shape}; "
                    f"it must be paths x years x ages, {wanted}."
                )
            rates.flags.writeable = False
            if not done:
                warn_of(self.label, self._bounds.notes_on_paths(rates[:, -1]))
            yield rates

    def life_table(self, year: int, radix: float = 1) -> pd.DataFrame:
        """The period life table of one future year."""
        return self.point.life_table(year, radix)

    def life_expectancy(self, age: int = 0) -> pd.Series:
        """Life expectancy at `age` under the point forecast, by year."""
        return self.point.life_expectancy(age)

    def lifespan_disparity(
        self, formula: DisparityFormula = "interpolated", age: int = 0
    ) -> pd.Series:
        """e† under the point forecast, by year."""
        return self.point.lifespan_disparity(formula, age)

    def gini(self, age: int = 0) -> pd.Series:
        """Gini coefficient of lifespans under the point forecast, by year."""
        return self.point.gini(age)

    def paths(self, measure: Measure = "life_expectancy", **options: Any) -> pd.DataFrame:
        """A measure along every simulated path: years down, paths across.

        `measure` is "life_expectancy", "lifespan_disparity", "gini" or "rates", with `options`
        such as `age=65`; or your own function of a `LifeTable`, such as
        `lambda table: table.lx[..., 65]`. Rates without an `age` are indexed by age and year.
        """
        if not callable(measure):
            require_choice("measure", measure, MEASURES)
        if measure == "rates":
            return self._rate_paths(**options)
        compute = measure if callable(measure) else getattr(LifeTable, measure)
        values = self._along_paths(
            lambda rates: np.concatenate(
                [compute(each, **options) for each in tables_in_batches(self.data, rates)]
            )
        )
        if values.shape != (self._path_count, len(self.years)):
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
        measures = [measures] if isinstance(measures, str) else list(measures)
        for measure in measures or [None]:  # type: ignore[list-item]
            require_choice("measures", measure, MEASURES)
        tails: dict[str, float] = {}
        for level in require_levels(levels):
            tails |= {f"lower_{level:g}": 0.5 - level / 200, f"upper_{level:g}": 0.5 + level / 200}
        start = grid.require_age(self.point.arrays.ages, age)
        with as_one_warning():
            frame = pd.concat([self._frame_of(measure, start, tails) for measure in measures])
        kept = frame if age is None else frame[frame["age"] == age]
        return identified(self.data, kept.reset_index(drop=True))

    def plot(self, ax: Axes | None = None, **options: Any) -> Figure:
        """Draw the fan chart; `options` are those of `mk.plots.fan`."""
        return plots().fan(self, ax=ax, **options)

    def _rate_paths(self, age: int | None = None) -> pd.DataFrame:
        if age is None:
            rates = self.simulated_rates
            index = pd.MultiIndex.from_product([self.ages, self.years])
            paths = pd.DataFrame(rates.T.reshape(len(index), -1), index=index, copy=True)
        else:
            column = self.ages.get_loc(grid.require_age(self.point.arrays.ages, age))
            paths = pd.DataFrame(self._along_paths(lambda r: r[..., column].copy()).T, self.years)
        return paths.rename_axis(columns="path")

    def _frame_of(self, measure: str, age: int, tails: dict[str, float]) -> pd.DataFrame:
        if measure == "rates":
            frame = grid.to_long({"forecast": self.rates})
        else:
            values = getattr(self, measure)(age=age).to_numpy()
            frame = pd.DataFrame({"year": self.years, "age": age, "forecast": values})
        if tails and self.has_paths:
            if measure == "rates":
                paths = self.simulated_rates.reshape(-1, len(frame))
            else:
                paths = self.paths(measure, age=age).to_numpy().T
            frame[list(tails)] = np.quantile(paths, list(tails.values()), axis=0).T
        frame.insert(0, "measure", measure)
        return frame

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "simulated_rates"}

    def _summary(self) -> tuple[str, dict[str, str]]:
        age, last = int(self.ages[0]), int(self.years[-1])
        with collect_warnings():  # the row on ages says what was assumed
            expectancy = self.life_expectancy(age)[last]
        paths = f"{self._path_count:,}, seed {self.seed}" if self.has_paths else "none"
        facts = {
            "method": self.method or "not named",
            "years": f"{describe_years(self.point)}, from data up to {self.data.years[-1]}",
            "ages": describe_ages(self.point),
            f"e({age}) in {last}": f"{expectancy:.2f} years",
            "simulated paths": paths,
        }
        return f"Forecast: {self.label}", facts


def tables_in_batches(data: Mortality, rates: Array) -> Iterator[LifeTable]:
    """The life tables of many paths, a few paths at a time."""
    count = min(len(rates), -(-rates.size // CELLS_PER_BATCH))
    return map(data.life_tables, np.array_split(rates, count))
