"""The recommended method's settings, and a model's own intervals beside calibrated ones."""

from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import cached, fitted
from mortkit.explorers.controls import choice, follow, slider, toggle
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import pooled, population
from mortkit.forecast import Forecast
from mortkit.models import Calibrated, RecentTrend, method
from mortkit.mortality import Mortality
from mortkit.plots.parts import plain

_OPEN_AGE = 95
_BASE = 30
_HORIZON = 15
_PATHS = 400


def recent_trend(data: str | Mortality = "usa", jump_off: int = 2021) -> Explorer:
    """Change how fast the recommended method forgets, and compare its forecast with Lee-Miller's.

    Both are fitted to the 30 years up to the jump-off. Ages from 95 are pooled.

    >>> recent_trend().controls["half_life"].value
    3
    """
    return explore(
        _draw_trend,
        data=population(data, "male"),
        jump_off=follow(slider("Jump-off", 0, 9999, jump_off), _jump_offs),
        half_life=slider("Half-life (years)", 1, 30, 3),
        fade=slider("Fade (years)", 1, 60, 15),
        skip_shocks=toggle("Set shocks aside", True),
    )


def calibration(data: str | Mortality = "usa", jump_off: int = 1995) -> Explorer:
    """A model's own 80% interval for life expectancy, beside one made of its past errors.

    The model is fitted to 30 years; earlier ones supply errors. Ages from 95 are pooled.

    >>> calibration().controls["model"].value
    'LM'
    """
    return explore(
        _draw_intervals,
        data=population(data, "male"),
        jump_off=follow(slider("Jump-off", 0, 9999, jump_off), _jump_offs),
        model=choice("Model", ["LM", "recommended", "naive"]),
    )


def _draw_trend(
    data: Mortality, jump_off: int, half_life: int, fade: int, skip_shocks: bool
) -> Figure:
    data = pooled(data, _OPEN_AGE)
    age, base = data.ages[0], data.select(years=(_first(data, jump_off), jump_off))
    fit = RecentTrend(half_life=half_life, fade=fade, skip_shocks=skip_shocks).fit(base)
    fig, (left, right) = plots.figure(1, 2, width_ratios=(3, 2))
    left.plot(_observed(data, jump_off).life_expectancy(age), ".", color="grey", label="Observed")
    for name, each in {"Recommended": fit, "LM": fitted(method("LM"), base)}.items():
        left.plot(each.forecast(_HORIZON).life_expectancy(age), label=name)
    left.set(xlabel="Year", ylabel="Life expectancy (years)", title=plain(data.label))
    left.legend(loc="upper left")
    right.axhline(0, color="black", linewidth=0.8)
    right.plot(fit.recent_slope, label="Recent")
    right.plot(fit.long_run_slope, color="grey", label="Long-run")
    right.set(xlabel="Age", ylabel="Slope of the log rate (per year)")
    right.legend()
    return fig


def _draw_intervals(data: Mortality, jump_off: int, model: str) -> Figure:
    data = pooled(data, _OPEN_AGE)
    age, observed = data.ages[0], _observed(data, jump_off)
    fig, axes = plots.figure(1, 2, sharey=True)
    for ax, (title, forecast) in zip(axes, _forecasts(data, jump_off, model).items(), strict=True):
        limits = forecast.interval(level=80, age=age)
        ax.fill_between(limits.index, limits["lower"], limits["upper"], alpha=0.3, label="80%")
        ax.plot(forecast.life_expectancy(age), label=model)
        ax.plot(observed.life_expectancy(age), ".", color="grey", label="Observed")
        ax.set(xlabel="Year", title=title)
    axes[0].set(ylabel="Life expectancy (years)")
    axes[0].legend(loc="upper left", title=plain(data.label))
    return fig


@cached
def _forecasts(data: Mortality, jump_off: int, model: str) -> dict[str, Forecast]:
    fit = Calibrated(model, base=_BASE).fit(data.select(years=(None, jump_off)))
    fits = {"Its own paths": fit.uncalibrated, "Calibrated": fit}
    return {title: each.forecast(_HORIZON, paths=_PATHS) for title, each in fits.items()}


def _first(data: Mortality, jump_off: int) -> int:
    return int(max(data.years[0], jump_off - max(_BASE, 4 * data.step) + 1))


def _observed(data: Mortality, jump_off: int) -> Mortality:
    return data.select(years=(_first(data, jump_off), min(data.years[-1], jump_off + _HORIZON)))


def _jump_offs(data: Mortality) -> tuple[int, int, int]:
    first = data.years[min(max(25 // data.step, 5), len(data.years) - 1)]
    return first, data.years[-1], data.step
