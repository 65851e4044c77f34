"""The UN's model: the curve of gains, and what a short series borrows from the world."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import fitted
from mortkit.explorers.controls import choice, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.models.bayesian import (
    BayesianLifeExpectancy,
    WorldPosterior,
    double_logistic,
    project_at_pace,
    require_country,
)
from mortkit.sources import example_life_expectancy

_E0 = "Life expectancy at birth (years)"
_LEVELS = np.linspace(25, 95, 141)
_HORIZON = 50
_COUNTRIES = ("Korea, Rep.", "Chile", "Hungary", "Norway", "Sierra Leone", "Zimbabwe")


def gain_curve(countries: str | Iterable[str] = _COUNTRIES) -> Explorer:
    """Shape the double logistic, and follow it from a country's first life expectancy.

    `countries` are any columns of `mk.example_life_expectancy`.

    >>> gain_curve("Chile").controls["country"].value
    'Chile'
    """
    table = _table_of(countries)
    return explore(
        partial(_draw_curve, table),
        country=choice("Country", table.columns),
        delta1=slider("Δ1, start", 0, 40, 13),
        delta2=slider("Δ2, climb", 1, 60, 41),
        delta3=slider("Δ3, plateau", 0, 30, 9),
        delta4=slider("Δ4, descent", 1, 50, 22),
        k=slider("k, top gain", 0, 8, 2.75, step=0.05),
        z=slider("z, last gain", 0, 1.5, 0.65, step=0.05),
    )


def borrowing_strength(
    world: WorldPosterior | str = "wpp2019", countries: str | Iterable[str] = _COUNTRIES
) -> Explorer:
    """Give the model more and more of a country's latest values, under a fixed `world`.

    `countries` are any columns of `mk.example_life_expectancy`, which is of both sexes. The default
    world is of females; for a consistent one, fit that table and pass `fit.world`.

    >>> borrowing_strength().controls["periods"].value
    1
    """
    table = _table_of(countries)
    # Nothing is held out, so a world that has seen later years spoils no test.
    model = BayesianLifeExpectancy(world=world, future_data="allow")
    return explore(
        partial(_draw_borrowing, table, model),
        country=choice("Country", table.columns),
        periods=slider("Values known", 1, len(table)),
    )


def _table_of(countries: str | Iterable[str]) -> pd.DataFrame:
    table = example_life_expectancy()
    names = [countries] if isinstance(countries, str) else list(dict.fromkeys(countries))
    for name in names:
        require_country(name, table.columns)
    return table[names]


def _draw_curve(table: pd.DataFrame, country: str, **curve: float) -> Figure:
    e0 = table[country]
    horizon = int(e0.index[-1] - e0.index[0]) + _HORIZON
    path = project_at_pace(e0.iloc[:1], horizon, tuple(curve.values()))[country]
    fig, (left, right) = plots.figure(1, 2)
    left.plot(e0.iloc[:-1], e0.diff().iloc[1:], "o", color="black", markersize=4, label="observed")
    left.plot(_LEVELS, double_logistic(_LEVELS, **curve), label="curve")
    left.update_datalim([(_LEVELS[0], 0), (_LEVELS[0], 6)])
    left.set(xlabel=_E0, ylabel="Gain in five years (years)", title=country)
    right.plot(e0, "o", color="black", markersize=4, label="observed")
    right.plot(pd.concat([e0.iloc[:1], path]), label=f"following the curve from {e0.index[0]}")
    reached = f"{path[e0.index[-1]]:.1f} in {e0.index[-1]}, against {e0.iloc[-1]:.1f} observed"
    right.set(xlabel="Year", ylabel=_E0, title=reached)
    right.legend(loc="lower right")
    return fig


def _draw_borrowing(
    table: pd.DataFrame, model: BayesianLifeExpectancy, country: str, periods: int
) -> Figure:
    e0 = table[country]
    fit = fitted(model, e0.iloc[-periods:])
    fig, (left, right) = plots.figure(1, 2)
    curve = fit.curve(country).loc[_LEVELS[0] : _LEVELS[-1]]
    left.plot(curve["median"], label="median curve")
    left.fill_between(curve.index, curve["lower"], curve["upper"], alpha=0.2, lw=0, label="95%")
    left.plot(fit.curve().loc[curve.index, "median"], "--", label="world")
    levels, gains = e0.iloc[:-1], e0.diff().iloc[1:]
    hidden = len(e0) - periods
    left.plot(levels.iloc[:hidden], gains.iloc[:hidden], "o", color="grey", fillstyle="none")
    left.plot(levels.iloc[hidden:], gains.iloc[hidden:], "o", color="black")
    left.set(xlabel=_E0, ylabel="Gain in five years (years)", title="Hollow gains are withheld")
    left.legend(loc="upper right")
    projection = fit.forecast(_HORIZON)
    right.plot(e0.iloc[:hidden], "o", color="grey", fillstyle="none", markersize=4)
    projection.plot(country, ax=right)
    median, (low, high) = projection.median.iloc[-1, 0], projection.interval(level=80).iloc[-1]
    right.set_title(f"{projection.years[-1]}: {median:.1f} (80%: {low:.1f} to {high:.1f})")
    return fig
