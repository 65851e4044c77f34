"""Smoothers: the three side by side, and the LASSO's penalties against held-out cells."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import cached
from mortkit.explorers.controls import choice, follow, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import pooled, pooled_ages, population, year
from mortkit.mortality import Mortality
from mortkit.plots.parts import RATE_LABEL, plain
from mortkit.smoothing import lasso_error, smooth_lasso, smooth_spline, smooth_surface

_PENALTIES = (0.03, 0.1, 0.3, 1, 3, 10)
_RECENT_PERIODS = 15  # few enough for six LASSO solves at each change

_SMOOTHERS: dict[str, Callable[[Mortality], Mortality]] = {
    "Spline": cached(smooth_spline),
    "Surface": cached(smooth_surface),
    "LASSO": cached(partial(smooth_lasso, penalties=(0.3, 1.1, 1.2))),
}


def smoothers(data: str | Mortality = "denmark", sex: str = "female") -> Explorer:
    """See the spline, the surface and the LASSO along one year and along one age.

    The LASSO's penalties are (0.3, 1.1, 1.2), which suit Danish females. Ages from 100 are pooled.

    >>> smoothers().controls["age"].value
    20
    """
    age = follow(slider("Age", 0, 100, 20), pooled_ages)
    return explore(_draw_smoothers, data=population(data, sex), year=year(), age=age)


def lasso_penalties(data: str | Mortality = "denmark", sex: str = "female") -> Explorer:
    """Change the LASSO's penalties, and see its error in seen and in held-out cells.

    It smooths the last 15 years or periods. Ages from 100 are pooled.

    >>> lasso_penalties().controls["by_age"].value
    0.1
    """
    return explore(
        _draw_penalties,
        data=population(data, sex),
        by_age=choice("Age penalty", _PENALTIES, 0.1),
        by_year=choice("Year penalty", _PENALTIES, 0.1),
        cross=choice("Cross penalty", _PENALTIES, 0.1),
    )


def _draw_smoothers(data: Mortality, year: int, age: int) -> Figure:
    data = pooled(data)
    rates = {name: smooth(data).rates for name, smooth in _SMOOTHERS.items()}
    group = data.ages[data.ages <= age][-1]
    fig, (left, right) = plots.figure(1, 2)
    _curves(left, data.rates[year], {name: each[year] for name, each in rates.items()})
    left.set(xlabel="Age (years)", title=plain(f"{data.label}, {year}"))
    left.legend()
    at_age = {name: each.T[group] for name, each in rates.items()}
    _curves(right, data.rates.T[group], at_age)
    right.set(xlabel="Year", title=f"Age {group}")
    return fig


def _draw_penalties(data: Mortality, by_age: float, by_year: float, cross: float) -> Figure:
    data = pooled(data).select(years=(data.years[-_RECENT_PERIODS:][0], None))
    penalties, last = (by_age, by_year, cross), data.years[-1]
    rates = smooth_lasso(data, penalties).rates
    residuals = np.log((rates / data.rates.where(data.rates > 0)).to_numpy())
    errors = [np.nanmean(np.abs(residuals)), lasso_error(data, penalties)]
    fig, (left, right) = plots.figure(1, 2, width_ratios=(2, 1))
    _curves(left, data.rates[last], {"LASSO": rates[last]})
    left.set(xlabel="Age (years)", title=plain(f"{data.label}, {last}"))
    left.legend()
    bars = right.bar(["Seen", "Held out"], errors, color=[plots.COLOURS[-1], plots.COLOURS[1]])
    right.bar_label(bars, fmt="%.3f")
    right.margins(y=0.12)
    right.set(ylabel="MAE of log rates", title=f"Cells of {data.years[0]}–{last}")
    return fig


def _curves(ax: Axes, observed: pd.Series, smoothed: dict[str, pd.Series]) -> None:
    ax.plot(observed.where(observed > 0), ".", color=plots.COLOURS[-1], label="Observed")
    for (name, curve), colour in zip(smoothed.items(), plots.COLOURS, strict=False):
        ax.plot(curve, color=colour, label=name)
    ax.set(yscale="log", ylabel=RATE_LABEL)
