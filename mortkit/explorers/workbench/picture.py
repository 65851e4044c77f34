"""The workbench's picture: fit, back-test and forecast side by side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.workbench.plan import Results
from mortkit.models.methods import NAMES
from mortkit.plots import parts
from mortkit.plots.style import INK

_MOST_WITH_BANDS = 3
_ROOM_BELOW = 5  # years


def draw(results: Results) -> Figure:
    """A method has the same colour in every panel."""
    fig, (fit, backtest, forecast) = plots.figure(1, 3, size=(8, 4.4))
    _fit(fit, results)
    _backtest(backtest, results)
    has_bands = len(results.forecasts) <= _MOST_WITH_BANDS
    named = {NAMES.get(label, label): each for label, each in results.forecasts.items()}
    plots.compare_forecasts(named, levels=95 if has_bands else None, ax=forecast)
    forecast.set_title("Forecast, 95% limits" if has_bands else "Forecast")
    _keep_lines_legible(forecast)
    if legend := forecast.get_legend():  # the methods' names are wider than the panel
        names = [text.get_text() for text in legend.get_texts()]
        lines = [each for each in legend.legend_handles if each]
        fig.legend(lines, names, loc="lower center", ncols=3, frameon=False, fontsize=9)
        fig.set_layout_engine("tight", pad=0.9, rect=(0, 0.045 * -(-len(names) // 3), 1, 1))
        legend.remove()
    backtest.set_ylabel(forecast.get_ylabel())
    parts.heading(fig, results.data.label)
    return fig


def _keep_lines_legible(ax: Axes) -> None:
    """One wild interval must not squash every line."""
    lines = [line for line in ax.lines if line.get_transform() == ax.transData]
    values = np.concatenate([np.asarray(line.get_ydata(), dtype=float) for line in lines])
    ax.set_ylim(bottom=max(ax.get_ylim()[0], float(np.nanmin(values)) - _ROOM_BELOW))


def _fit(ax: Axes, results: Results) -> None:
    data = results.data
    year = data.years[data.arrays.has_data][-1]
    rates = data.rates[year]
    parts.log_scale(ax)
    ax.plot(rates.where(rates > 0), ".", color=INK, markersize=3, zorder=3)
    for place, fit in enumerate(results.fits.values()):
        if year in getattr(fit, "fitted", ()):  # not every method has fitted rates
            parts.line(ax, fit.fitted[year], linewidth=1.3, **parts.nth_style(place))
    parts.label(ax, "Age (years)", parts.RATE_LABEL, f"Fit in {year}")


def _backtest(ax: Axes, results: Results) -> None:
    data = results.data
    errors = results.backtest.errors.query("measure == 'life_expectancy'")
    jump_off = int(errors["jump_off"].iloc[0])
    observed = data.life_expectancy(data.ages[0]).loc[jump_off - results.plan.held_out :]
    ax.plot(observed, ".-", color=INK, markersize=4, linewidth=0.8, zorder=3)
    for place, name in enumerate(results.fits):
        own = errors[errors["model"] == name]
        line = own["forecast"].set_axis(jump_off + own["horizon"])
        parts.line(ax, line, linewidth=1.9, **parts.nth_style(place))
    ax.axvline(jump_off, color=plots.COLOURS[-1], linewidth=0.7, linestyle=":")
    parts.label(ax, "Year", "", f"Back-test from {jump_off}")
