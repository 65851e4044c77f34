"""`Mortality`: one population's death rates, by age and year."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mortkit import _grid, _grouping, _plausible, _tidy
from mortkit._closing import (
    OLD_AGE,
    close_tables,
    note_on_cut,
    note_on_low_open_age,
    notes_on_closing,
)
from mortkit._grid import Array, Labels, Range
from mortkit._summary import Summarised
from mortkit.errors import DataError, require_choice, require_whole, spans, warn_of
from mortkit.lifetable import (
    COLUMNS,
    INFANT_RULES,
    DisparityFormula,
    InfantRule,
    LifeTable,
    as_frame,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNNAMED = "Population"
# Years lived in the open group, per head, from which e† is half a year too high.
_LONG_IN_OPEN_GROUP = 1.75


@dataclass(frozen=True, eq=False)
class Smoothing:
    """How rates were smoothed: the `method`, the `settings` it ended with, and further `details`.

    `across_years` says whether other years went into a year's rates.
    """

    method: str
    settings: dict[str, object]
    across_years: bool
    details: dict[str, Any] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        return f"{self.method} ({listed})" if listed else self.method


class Mortality(Summarised):
    """Death rates m = deaths / exposures of one population, per person-year.

    Give `deaths` and `exposures`, or `rates` (with `exposures` if you have them), as DataFrames
    with ages down and years across. Labels are lower bounds: 0, "1-4" and "85+" all do, and the
    last age group is open. NaN is missing, as are years absent from a regular sequence. `step`,
    the years from one column to the next, is read from the columns unless given.

    `infant_rule` is "andreev-kingkade", as in the Human Mortality Database, or "coale-demeny",
    as in R's demography package. `label` defaults to `name` and `sex`; `source` is the credit.

    >>> rates = pd.DataFrame({2000: [0.02, 0.1], 2001: [0.01, 0.1]}, index=["60-69", "70+"])
    >>> Mortality(rates=rates, sex="F").life_expectancy(age=70).round(1).to_dict()
    {2000: 10.0, 2001: 10.0}
    """

    # Arrays are years x ages, the shape that life tables take, and are never changed in place.
    _ages: Labels
    _years: Labels
    _rates: Array
    _deaths: Array | None
    _exposures: Array | None
    _noise: Array | None = None
    _observed: Mortality | None = None
    _uncut: Mortality | None = None  # with the ages that `select` cut off, until anything changes
    _source_open_age: int | None = None  # where the open group began before any cut or pooling
    _left_out: tuple[int, ...] = ()
    step: int
    smoothing: Smoothing | None = None

    def __init__(
        self,
        deaths: pd.DataFrame | None = None,
        exposures: pd.DataFrame | None = None,
        *,
        rates: pd.DataFrame | None = None,
        sex: str = "total",
        name: str | None = None,
        label: str | None = None,
        source: str = "",
        infant_rule: InfantRule = "andreev-kingkade",
        step: int | None = None,
    ) -> None:
        require_choice("infant_rule", infant_rule, INFANT_RULES)
        self.sex = _grid.normalise_sex(sex)
        self.name = str(name or label or UNNAMED)
        self.label = str(label or f"{self.name}, {self.sex}")
        self.source = source
        self.infant_rule = infant_rule
        self.last_age_is_open = True
        if (deaths is None) == (rates is None) or (deaths is not None and exposures is None):
            raise DataError(
                "Give either Mortality(deaths=..., exposures=...) or Mortality(rates=...); "
                "rates may come with exposures."
            )
        self._store({"deaths": deaths, "exposures": exposures, "rates": rates}, step)

    @property
    def ages(self) -> pd.Index:
        """Lower bound of each age group."""
        return pd.Index(self._ages, name="age", copy=True)

    @property
    def years(self) -> pd.Index:
        """First year of each period."""
        return pd.Index(self._years, name="year", copy=True)

    @property
    def rates(self) -> pd.DataFrame:
        """Deaths per person-year, ages down and years across; NaN where nobody was at risk."""
        return self._frame(self._rates)

    @property
    def deaths(self) -> pd.DataFrame | None:
        """Death counts, or None if the data are rates alone."""
        return None if self._deaths is None else self._frame(self._deaths)

    @property
    def exposures(self) -> pd.DataFrame | None:
        """Person-years lived, or None if the data are rates alone."""
        return None if self._exposures is None else self._frame(self._exposures)

    @property
    def has_counts(self) -> bool:
        """Whether there are deaths and exposures behind the rates."""
        return self._exposures is not None

    @property
    def observed(self) -> Mortality:
        """The data before smoothing; these data if they were not smoothed."""
        return self._observed or self

    @property
    def observational_variance(self) -> pd.DataFrame | None:
        """The variance of observed log rates around smoothed ones, or None without smoothing."""
        return None if self._noise is None else self._frame(self._noise)

    def select(
        self, years: Range | None = None, ages: Range | None = None, open_age: int | None = None
    ) -> Mortality:
        """Keep some `years` and `ages`, and pool everyone from `open_age` up.

        Ranges are (first, last) with both ends included; None leaves an end as it is. Pooling
        sums deaths and exposures, those of ages that an earlier `select` cut off too. Smoothed
        rates, and rates without counts, are pooled to the rate that keeps life expectancy.

        >>> import mortkit as mk
        >>> mk.example("denmark", sex="female").select(years=(1990, 2009), open_age=90).rates.shape
        (91, 20)
        """
        rows = _grid.within(self.label, self._years, years, "years", self.step)
        columns = _grid.within(self.label, self._ages, ages, "ages")
        whole, kept = self._uncut or self, self._ages[columns]
        older = whole._subset(rows, slice(columns.start, None))
        if open_age is None:
            subset = self._subset(rows, columns)
            if older.last_age_is_open and not subset.last_age_is_open:
                return subset._changed(_uncut=older, _source_open_age=older._highest_open_age)
            return subset
        if open_age not in kept:
            raise DataError(
                f"{self.label}: open_age={open_age!r} must be the start of an age group; "
                f"these start at {spans(kept)}."
            )
        # The open group holds everyone above open_age, whatever the upper end of `ages`.
        return older._pooled(open_age)

    def without_years(self, years: int | Iterable[int]) -> Mortality:
        """These data with some `years` made missing, such as those of a pandemic.

        Models bridge them, and a fit's summary says how. A forecast still starts after the last
        year, left out or not. Leave years out before smoothing across years.

        >>> import mortkit as mk
        >>> usa = mk.example("usa", sex="male")
        >>> usa.without_years(mk.shock_years(usa)).life_expectancy().loc[2019:].round(1).tolist()
        [76.4, nan, nan, nan]
        """
        listed = list(years) if isinstance(years, Iterable) else [years]
        wanted = np.array([require_whole("each year", year, minimum=0) for year in listed], int)
        rows = np.isin(np.arange(len(self._years)), (wanted - self._years[0]) // self.step)
        if listed and not (rows.any() and (self._has_data & ~rows).any()):
            raise DataError(
                f"{self.label} covers {self._describe_years()}, so without_years({spans(wanted)}) "
                f"leaves {'nothing' if rows.any() else 'all of it'}. Name some of those years."
            )
        return self._without(rows)

    def group(self, ages: _grouping.AgeGroups | None = None, step: int | None = None) -> Mortality:
        """Pool ages into groups, and years into periods of `step` years.

        `ages` is a width, "abridged" (0, 1-4, 5-9, ...) or the first age of each group. Deaths and
        exposures are summed, so smoothed rates are dropped. Rates without counts are weighted by
        the years lived in each year's life table. A period with a missing year is missing.

        >>> import mortkit as mk
        >>> mk.example("denmark").select(years=(1980, 2009)).group("abridged", step=5).rates.shape
        (21, 6)
        """
        step = self.step if step is None else require_whole("step", step)
        starts = _grouping.group_starts(self.label, self._ages, ages)
        years = _grouping.period_starts(self.label, self._years, self.step, step)
        if self._deaths is None or self._exposures is None:
            table = self._tables_of(self._closed[0])
            counts = table.dx, table.Lx
        else:
            counts = _grouping.known_counts(self._deaths, self._exposures)
        columns = np.searchsorted(self._ages, starts)
        deaths, exposures = (_grouping.totals(each, columns, step // self.step) for each in counts)
        grouped = self._with_rates_alone(_grouping.ratio(deaths, exposures), years)
        if self.has_counts:
            grouped = grouped._changed(_deaths=deaths, _exposures=exposures)
        return grouped._changed(_ages=starts, step=step, smoothing=self._lasting_smoothing)

    def life_table(self, year: int, radix: float = 1) -> pd.DataFrame:
        """The period life table of `year`, by age: mx, qx, ax, lx, dx, Lx, Tx and ex."""
        if year not in self._years or np.isnan(self._rates[self._years == year]).all():
            present = spans(self._years[self._has_data], self.step)
            raise DataError(f"{self.label} has no data for {year!r}. Choose a year in {present}.")
        table = self.select(years=(year, year))._life_tables()
        return as_frame({name: getattr(table, name)[0] for name in COLUMNS}, self.ages, radix)

    def life_expectancy(self, age: int = 0) -> pd.Series:
        """Mean years left to live at `age` under each year's rates."""
        values = self._life_tables().life_expectancy(age)
        return _grid.by_year(values, self._years, "life_expectancy")

    def lifespan_disparity(
        self, formula: DisparityFormula = "interpolated", age: int = 0
    ) -> pd.Series:
        """e†, the mean years of life expectancy lost at death, by year; see `LifeTable`."""
        values = self._life_tables(spread_from=age).lifespan_disparity(formula, age)
        return _grid.by_year(values, self._years, "lifespan_disparity")

    def gini(self, age: int = 0) -> pd.Series:
        """Gini coefficient of the years left to live at `age`, by year."""
        return _grid.by_year(self._life_tables(spread_from=age).gini(age), self._years, "gini")

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell: population, sex, year, age, rate, and any deaths and exposure."""
        return _tidy.of_data(self)

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the rates by age, a line for each year."""
        from mortkit import plots

        return plots.rates_by_age(self, ax=ax)

    def _store(self, tables: dict[str, pd.DataFrame | None], step: int | None) -> None:
        arrays, self._ages, self._years, self.step = _grid.align(self.label, tables, step)
        self._exposures, self._deaths = arrays.get("exposures"), arrays.get("deaths")
        if "rates" in arrays:
            self._rates = arrays["rates"]
            self._deaths = None if self._exposures is None else self._rates * self._exposures
        else:
            self._rates = _grouping.ratio(arrays["deaths"], arrays["exposures"])
        if not self._has_data.any():
            raise DataError(f"{self.label}: every rate is missing. Check the tables you passed.")
        _plausible.check_rates(self._rates, self._ages, self.label, from_counts="deaths" in arrays)

    @property
    def _has_data(self) -> np.ndarray:
        """For each year, whether any of its rates is known."""
        return np.asarray(~np.isnan(self._rates).all(axis=1))

    @property
    def _lacks_data(self) -> np.ndarray:
        """Mark the missing years, but for those that were left out on purpose."""
        return ~self._has_data & ~np.isin(self._years, self._left_out)

    @property
    def _holes(self) -> np.ndarray:
        """Mark the rates that are unknown, unlike those of old ages that nobody reached."""
        missing = np.isnan(self._rates) & self._has_data[:, None]
        if not missing.any():
            return missing
        return np.asarray(missing & ((self._ages < OLD_AGE) | np.isnan(self._closed[0])))

    @property
    def _highest_open_age(self) -> int | None:
        return self._source_open_age or (int(self._ages[-1]) if self.last_age_is_open else None)

    @property
    def _closed(self) -> tuple[Array, Labels]:
        return close_tables(self._rates, self._ages, self._exposures, self._deaths)

    def _frame(self, values: Array) -> pd.DataFrame:
        return _grid.to_frame(values, self._ages, self._years)

    def _changed(self, **attributes: Any) -> Mortality:
        changed = copy.copy(self)
        vars(changed).update({"_uncut": None} | attributes)
        return changed

    def _without(self, rows: np.ndarray) -> Mortality:
        blanked = {
            name: np.where(rows[:, None], np.nan, values)
            for name in ("_rates", "_deaths", "_exposures")
            if (values := getattr(self, name)) is not None
        }
        return self._changed(
            _left_out=tuple(sorted({*self._left_out, *self._years[rows].tolist()})),
            _observed=self._observed and self._observed._without(rows),
            _uncut=self._uncut and self._uncut._without(rows),
            **blanked,
        )

    def _with_rates_alone(self, rates: Array, years: Labels) -> Mortality:
        """The same population and ages, with other years and no counts."""
        dropped = dict.fromkeys(("_deaths", "_exposures", "_noise", "_observed", "smoothing"))
        return self._changed(_rates=rates, _years=years, **dropped)

    def _smoothed(self, rates: Array, smoothing: Smoothing, noise: Array | None) -> Mortality:
        """These data with smoothed `rates`. The counts stay as they were observed."""
        return self._changed(_rates=rates, _noise=noise, _observed=self, smoothing=smoothing)

    @property
    def _before_smoothing(self) -> Mortality:
        """The rates with their noise. Unlike `observed`, this keeps an extension to old ages."""
        return self if self._noise is None else self.observed._before_smoothing

    @property
    def _mixes_years(self) -> bool:
        """Whether any smoothing so far let one year's rates depend on another's."""
        if self.smoothing is None:
            return False
        return self.smoothing.across_years or bool(self._observed and self._observed._mixes_years)

    @property
    def _lasting_smoothing(self) -> Smoothing | None:
        """What still shapes pooled rates: any smoothing of bare rates, or ungrouping of counts."""
        if self.has_counts and self._observed:
            return self._observed._lasting_smoothing
        return self.smoothing and replace(
            self.smoothing, across_years=self._mixes_years, details={}
        )

    def _subset(self, rows: slice, columns: slice) -> Mortality:
        ages = self._ages[columns]
        arrays = {
            name: getattr(self, name) for name in ("_rates", "_deaths", "_exposures", "_noise")
        }
        return self._changed(
            _observed=self._observed and self._observed._subset(rows, columns),
            _years=self._years[rows],
            _ages=ages,
            last_age_is_open=self.last_age_is_open and bool(ages[-1] == self._ages[-1]),
            **{name: None if a is None else a[rows, columns] for name, a in arrays.items()},
        )

    def _pooled(self, open_age: int) -> Mortality:
        start = int(np.searchsorted(self._ages, open_age))
        if start == len(self._ages) - 1:
            return self
        ages = self._ages[: start + 1]

        def with_top(values: Array, top: Array) -> Array:
            return np.column_stack([values[:, :start], top])

        pooled: dict[str, Any] = {"_ages": ages, "_source_open_age": self._highest_open_age}
        if self._deaths is not None and self._exposures is not None:
            known = _grouping.known_counts(self._deaths, self._exposures)
            deaths, exposures = (each[:, start:].sum(axis=1) for each in known)
            pooled["_deaths"] = with_top(self._deaths, deaths)
            pooled["_exposures"] = with_top(self._exposures, exposures)
            top_rate = _grouping.ratio(deaths, exposures)
        if self._observed or not self.has_counts:
            closed = self._closed[0]
            top_rate = 1 / self._tables_of(closed).life_expectancy(open_age)
        if self._observed:
            pooled["_observed"] = self._observed._pooled(open_age)
        if self._noise is not None:
            # Precisions add, as deaths do.
            precision = np.nansum(1 / np.maximum(self._noise[:, start:], 1e-12), axis=1)
            pooled["_noise"] = with_top(
                self._noise, _grouping.ratio(np.ones_like(precision), precision)
            )
        return self._changed(_rates=with_top(self._rates, top_rate), **pooled)

    def _tables_of(self, rates: Array) -> LifeTable:
        """Life tables of any rates on this population's ages, sex and infant rule."""
        return LifeTable(rates, self._ages, self.sex, self.infant_rule)

    def _counts(self, purpose: str, otherwise: str) -> tuple[Array, Array]:
        """Deaths and exposures, for a method that cannot do without them."""
        if self._deaths is None or self._exposures is None:
            raise DataError(
                f"{purpose} needs deaths and exposures, but {self.label} has rates alone. "
                f"Use data with counts, or {otherwise}."
            )
        return self._deaths, self._exposures

    def _life_tables(self, spread_from: int | None = None) -> LifeTable:
        """Every year's life table, with one warning for all that had to be assumed.

        `spread_from` is the age from which the caller measures how unequal lifespans are.
        """
        rates, closed_at = self._closed
        tables = self._tables_of(rates)
        gaps = np.isnan(rates) & self._has_data[:, None]
        # A year that could not be closed has a NaN at the top, whatever its rate there.
        gaps[:, -1] &= np.isnan(self._rates[:, -1]) | ~gaps[:, :-1].any(axis=1)
        notes = notes_on_closing(self._ages, self._years, self.step, closed_at, gaps)
        if not self.last_age_is_open:
            notes.insert(0, note_on_cut(self._ages, self._source_open_age))
        elif spread_from is not None and spread_from in self._ages[:-1]:
            above = np.nan_to_num(tables._years_in_open_group(spread_from)).max()
            if above > _LONG_IN_OPEN_GROUP and self._ages[-1] < 100:
                notes.append(
                    note_on_low_open_age(
                        self._ages, self._source_open_age, above, "lifespan disparity"
                    )
                )
        warn_of(self.label, notes)
        return tables

    def _describe_years(self) -> str:
        text = spans(self._years, self.step)
        if self.step > 1:
            text += f", every {self.step} years"
        lacking = self._lacks_data
        for word, rows in (("missing", lacking), ("left out", ~self._has_data & ~lacking)):
            if rows.any():
                text += f" ({word}: {spans(self._years[rows], self.step)})"
        return text

    def _describe_ages(self) -> str:
        text = _grid.describe_ages(self._ages, self.last_age_is_open)
        cut = f" (cut, not pooled: life tables treat {self._ages[-1]} as open)"
        return text if self.last_age_is_open else text + cut

    def _summary(self) -> tuple[str, dict[str, str]]:
        held = "rates, without counts"
        if self._deaths is not None:
            held = f"{np.nansum(self._deaths):,.0f} deaths, with exposures"
        zeros, missing = (self._rates == 0).sum(), np.isnan(self._rates).sum()
        facts = {
            "years": self._describe_years(),
            "ages": self._describe_ages(),
            "data": held,
            "cells": f"{self._rates.size:,}, of which {zeros:,} zero and {missing:,} missing",
            "infant rule": self.infant_rule,
        }
        further = {"smoothed by": str(self.smoothing or ""), "source": self.source}
        return f"Mortality: {self.label}", facts | {k: v for k, v in further.items() if v}


def require_mortality(data: object, call: str) -> None:
    """Refuse anything but one `Mortality`."""
    if not isinstance(data, Mortality):
        raise DataError(
            f"{call} takes one mk.Mortality, not a {type(data).__name__}. Get one from "
            "mk.example, mk.load or mk.read, or wrap a DataFrame as mk.Mortality(rates=...)."
        )
