"""Lee-Carter: the years it is fitted to, and its options and LCD's against held-out years."""

from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import cached, fitted
from mortkit.explorers.controls import choice, follow, slider, toggle
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import OPEN_AGE, pooled, pooled_ages, population, year_range
from mortkit.models import LeeCarter, method
from mortkit.mortality import Mortality
from mortkit.validation import holdout

_ADJUSTMENTS = {
    "None": "none",
    "Total deaths": "total_deaths",
    "Deaths by age": "deaths_by_age",
    "Life expectancy": "e0",
}
_DRIFT_WINDOWS = {"All fitted years": None} | {f"Last {n} years": n for n in (30, 20, 10, 5)}
_LCD_ADJUSTMENTS = {"Lifespan disparity": "disparity", "Life expectancy": "e0", "Nothing": "none"}
_LCD = method("LCD")
_smooth = cached(_LCD.smoother)


def fitting_period(data: str | Mortality = "usa") -> Explorer:
    """Move the years that Lee-Carter is fitted to, and see b, k and the forecast follow.

    The forecast runs to 2050, or for 20 years if that is later. Ages from 100 are pooled.

    >>> fitting_period().controls["years"].value
    (1950, 2019)
    """
    years = year_range("Fitted years", (1950, 2019))
    return explore(_draw_period, data=population(data), years=years)


def lee_carter_options(data: str | Mortality = "denmark", sex: str = "male") -> Explorer:
    """Switch the options of `LeeCarter`, and see each forecast beside the years it did not see.

    Ages from 100 are pooled.

    >>> lee_carter_options().controls["adjust"].value
    'none'
    """
    return explore(
        _draw_options,
        data=population(data, sex),
        held_out=slider("Years held out", 1, 25, 10),
        adjust=choice("Adjust k to", _ADJUSTMENTS),
        jump_off=choice("Jump-off", {"Fitted": "fitted", "Observed": "observed"}),
        period=choice("Period", {"All years": "all", "Best": "best"}),
        drift_window=choice("Drift from", _DRIFT_WINDOWS),
        age=follow(slider("Rate at age", 0, OPEN_AGE, 70), pooled_ages),
    )


def _draw_period(data: Mortality, years: tuple[int, int]) -> Figure:
    data = pooled(data)
    fit = fitted(LeeCarter(), data.select(years=years))
    forecast = fit.forecast(max(2050 - years[1], 20), paths=300)
    fig, (by_age, by_year, fan) = plots.figure(1, 3, size=(9, 3.4), width_ratios=(2, 2, 3))
    by_age.plot(fit.bx)
    by_age.axhline(0, color=plots.COLOURS[-1], linewidth=0.8)
    by_age.set(xlabel="Age (years)", title="b(x)")
    by_year.plot(fit.kt)
    by_year.locator_params(axis="x", nbins=4, integer=True)
    by_year.set(xlabel="Year", title=f"k(t), drift {fit.drift:.2f}")
    plots.fan(forecast, levels=95, observed=data if years[1] < data.years[-1] else None, ax=fan)
    age, last = data.ages[0], forecast.years[-1]
    fan.set_title(f"e({age}) in {last}: {forecast.life_expectancy(age)[last]:.1f} years")
    return fig


def _draw_options(data: Mortality, held_out: int, age: int, **options: Any) -> Figure:
    data = pooled(data)
    result = holdout({"model": LeeCarter(**options)}, data, years=held_out)
    (forecast,) = result.forecasts.values()
    scores = result.summary().droplevel("model")
    fig, (left, right) = plots.figure(1, 2)
    plots.fan(forecast, levels=95, observed=data, ax=left)
    left.set_title(f"ME of life expectancy: {scores['ME']['life_expectancy']:+.2f} years")
    group = data.ages[data.ages <= age][-1]
    plots.fan(forecast, "rates", levels=95, observed=data, ax=right, age=group)
    right.set_title(f"MAE of log rates, all ages: {scores['MAE']['log_rate']:.3f}")
    return fig


def disparity_adjustment(data: str | Mortality = "denmark", sex: str = "female") -> Explorer:
    """Switch LCD's smoothing and its adjustment, and see each forecast beside held-out years.

    The jump-off is the last training year, smoothed or not. Ages from 100 are pooled.

    >>> disparity_adjustment().controls["adjust"].value
    'disparity'
    """
    return explore(
        _draw_disparity,
        data=population(data, sex),
        held_out=slider("Years held out", 1, 25, 10),
        smooth=toggle("Smooth by LASSO", True),
        adjust=choice("Adjust k to", _LCD_ADJUSTMENTS),
    )


def _draw_disparity(data: Mortality, held_out: int, smooth: bool, adjust: str) -> Figure:
    data = pooled(data)
    model = replace(_LCD, adjust=adjust, smoother=_smooth if smooth else None)
    result = holdout({"model": model}, data, years=held_out)
    (forecast,) = result.forecasts.values()
    scores = result.summary().droplevel("model")
    fig, (by_age, *fans) = plots.figure(1, 3, size=(9, 3.4))
    last = forecast.years[-1]
    observed = data.rates[last]
    by_age.plot(observed.where(observed > 0), ".", color=plots.COLOURS[-1], label="Observed")
    by_age.plot(forecast.rates[last], label="Forecast")
    by_age.set(xlabel="Age (years)", ylabel=f"Death rate in {last} (per year)", yscale="log")
    by_age.set_title(f"MAE of log rates: {scores['MAE']['log_rate']:.3f}")
    by_age.legend()
    names = {"life_expectancy": f"e({data.ages[0]})", "lifespan_disparity": "e†"}
    for ax, (measure, name) in zip(fans, names.items(), strict=True):
        plots.fan(forecast, measure, levels=None, observed=data, ax=ax)  # type: ignore[arg-type]
        ax.set_title(f"ME of {name}: {scores['ME'][measure]:+.2f} years")
        ax.locator_params(axis="x", nbins=4, integer=True)
    return fig
