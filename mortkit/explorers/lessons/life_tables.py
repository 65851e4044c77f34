"""Death rates and lifespans: as they were, and as they would be under other rates."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mortkit import plots
from mortkit._support.types import Array
from mortkit.errors import DataError, spans
from mortkit.explorers.controls import choice, follow, range_slider, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import open_age, population, year, year_range
from mortkit.lifetable import LifeTable
from mortkit.mortality import Mortality
from mortkit.plots import parts
from mortkit.plots.style import COLOURS, INK, figure

_VIEWS: dict[str, Callable[[Mortality], Figure]] = {
    "Rates by age": plots.rates_by_age,
    "Rates over time": plots.rates_over_time,
    "Lexis map": plots.lexis,
    "Yearly improvement": partial(plots.lexis, improvement=True),
}
_BLUE, _RED, _GREY = COLOURS[0], COLOURS[1], COLOURS[-1]
_DAYS_A_YEAR = 365.25


def mortality(data: str | Mortality = "denmark") -> Explorer:
    """Browse death rates by age, over time and as a map, starting from an example or your `data`.

    >>> mortality().controls["years"].value
    (1974, 2012)
    """
    return explore(
        _draw_rates,
        data=population(data),
        years=year_range(),
        open_age=open_age(),
        view=choice("View", list(_VIEWS)),
    )


def _draw_rates(data: Mortality, years: tuple[int, int], open_age: int, view: str) -> Figure:
    return _VIEWS[view](data.select(years=years, open_age=open_age))


def saving_lives(data: str | Mortality = "denmark") -> Explorer:
    """Change the death rates at some ages, and watch survival, e0 and e†.

    >>> saving_lives().figure.axes[1].get_title()
    'Threshold age: 80'
    """
    return explore(
        _draw_change,
        data=population(data),
        year=year(),
        ages=follow(range_slider("Ages", 0, 110, (40, 69)), lambda data: data.ages[[0, -1]]),
        change=slider("Change (%)", -90, 200, -50, step=10),
    )


def lifespans(data: str | Mortality = "usa-1900") -> Explorer:
    """Browse the ages at death, e0 and e† of any population, year by year.

    >>> lifespans("denmark").figure.axes[0].get_title()
    'e0 = 82.03, e† = 9.73'
    """
    return explore(_draw_lifespans, data=population(data), year=year())


def _draw_change(data: Mortality, year: int, ages: tuple[int, int], change: float) -> Figure:
    """Survival before and after the rates at `ages` change by `change` per cent.

    Beside it is what a cut at each single age would do to e†, before that change.
    """
    arrays = data.arrays
    chosen = (arrays.ages >= ages[0]) & (arrays.ages <= ages[1])
    if not chosen.any():
        raise DataError(
            f"No age group starts from {ages[0]} to {ages[1]}. "
            f"Widen the ages to take in one of {spans(data.ages)}."
        )
    before = _table(data, year)
    after = data.life_tables(before.mx * np.where(chosen, 1 + change / 100, 1))
    fig, (left, right) = figure(1, 2)
    for table, name, colour in ((before, "Observed", _GREY), (after, "Changed", _BLUE)):
        left.plot(arrays.ages, 100 * table.lx, color=colour, label=f"{name}: {_measures(table)}")
    first = arrays.ages[0]
    gain = after.life_expectancy(first) - before.life_expectancy(first)
    spread = after.lifespan_disparity(age=first) - before.lifespan_disparity(age=first)
    title = f"e{first} {gain:+.2f} years, e† {spread:+.2f} years".replace("-", "−")
    parts.label(left, "Age (years)", "Survivors (%)", title)
    left.legend(loc="lower left")
    _draw_effects(right, data, before)
    for ax in (left, right):
        ax.axvspan(ages[0] - 0.5, ages[1] + 0.5, color=COLOURS[4], alpha=0.12, lw=0, zorder=0)
    fig.suptitle(parts.plain(f"{data.label}, {year}"), size=11, color=INK)
    return fig


def _draw_lifespans(data: Mortality, year: int) -> Figure:
    """One year's ages at death, and its place on the population's path of e0 and e†."""
    table, first = _table(data, year), int(data.arrays.ages[0])
    fig, (left, right) = figure(1, 2)
    left.stairs(
        100 * table.dx[:-1] / np.diff(data.arrays.ages), data.arrays.ages, fill=True, color=_BLUE
    )
    mean = left.axvline(first + table.life_expectancy(first), color=_RED, label="Mean age at death")
    left.legend(handles=[mean], loc="upper left", bbox_to_anchor=(0.05, 1))
    parts.label(left, "Age (years)", "Deaths (% per year of age)", _measures(table))
    path = pd.DataFrame({"e": data.life_expectancy(first), "†": data.lifespan_disparity(age=first)})
    right.plot(path["e"], path["†"], color=_GREY, linewidth=0.8, marker="o", markersize=2.5)
    right.plot(*path.loc[year], marker="o", markersize=8, color=_RED)
    for end in path.dropna().index[[0, -1]]:
        right.annotate(end, path.loc[end], (4, 5), textcoords="offset points", size=9, color=INK)
    right.margins(0.1)
    right.set(xlabel=f"Life expectancy e{first} (years)", ylabel="Lifespan disparity e† (years)")
    right.set_title("A dot for each year")
    fig.suptitle(parts.plain(f"{data.label}, {year}"), size=11, color=INK)
    return fig


def _table(data: Mortality, year: int) -> LifeTable:
    rates = data.life_table(year)["mx"].to_numpy()
    if np.isnan(rates).any():
        raise DataError(f"{data.label} has missing rates in {year}. Choose another year.")
    return data.life_tables(rates)


def _measures(table: LifeTable) -> str:
    first = int(table.ages[0])
    expectancy, disparity = table.life_expectancy(first), table.lifespan_disparity(age=first)
    return f"e{first} = {expectancy:.2f}, e† = {disparity:.2f}"


def _effects_of_cuts(data: Mortality, table: LifeTable) -> Array:
    """Days added to e† by a 1% cut at each closed age group, per year of its width."""
    first = int(table.ages[0])
    cuts = data.life_tables(table.mx * (1 - 0.01 * np.eye(len(table.ages))[:-1]))
    change = cuts.lifespan_disparity(age=first) - table.lifespan_disparity(age=first)
    return _DAYS_A_YEAR * change / np.diff(table.ages)


def _draw_effects(ax: Axes, data: Mortality, table: LifeTable) -> None:
    effects = _effects_of_cuts(data, table)
    ax.stairs(effects.clip(max=0), table.ages, fill=True, color=_BLUE, label="Narrows the spread")
    ax.stairs(effects.clip(min=0), table.ages, fill=True, color=_RED, label="Widens it")
    narrowing = np.flatnonzero(effects < -1e-9)  # a cut in a zero rate leaves only rounding
    title = "No threshold age"
    if narrowing.size and narrowing[-1] + 1 < len(effects):
        title = f"Threshold age: {table.ages[narrowing[-1] + 1]}"
    parts.label(ax, "Age (years)", "Effect on e† of a 1% cut (days)", title)
    ax.legend(loc="best")
