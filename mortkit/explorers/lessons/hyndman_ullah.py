"""Hyndman-Ullah: its components, its options, and its variants across a shock."""

from typing import Any

from matplotlib.figure import Figure

from mortkit import plots
from mortkit.errors import spans
from mortkit.explorers.caching import cached, fitted
from mortkit.explorers.controls import choice, follow, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import OPEN_AGE, pooled, pooled_ages, population, year_range
from mortkit.models import HyndmanUllah
from mortkit.models.options import IndexModelName
from mortkit.mortality import Mortality
from mortkit.plots.parts import plain
from mortkit.smoothing import smooth_spline

_FORMS: dict[str, dict[str, Any]] = {
    "Classical": {},
    **{f"Weighted, decay {decay}": {"decay": decay} for decay in (0.02, 0.05, 0.1, 0.2)},
    "Robust": {"robust": "trim"},
}
_SCORES = {"Automatic ARIMA": "arima", "Random walk": "random_walk"}
_HORIZON = 30
_SHOCK_OPEN_AGE = 95
_SHOCK_HORIZON = 10
_FEWEST_YEARS = 15


def components(data: str | Mortality = "usa", sex: str = "male") -> Explorer:
    """See the first three components of `HyndmanUllah`, and their scores 30 years ahead.

    Ages from 100 are pooled.

    >>> components().controls["form"].value
    'Classical'
    """
    return explore(
        _draw_components,
        data=population(data, sex),
        years=year_range("Fitted years", (1950, 2019)),
        form=choice("Form", list(_FORMS)),
        index_model=choice("Scores", _SCORES),
    )


def hyndman_ullah_options(data: str | Mortality = "usa", sex: str = "male") -> Explorer:
    """Switch the options of `HyndmanUllah`, and see its forecast beside any later years.

    Ages from 100 are pooled.

    >>> hyndman_ullah_options().controls["count"].value
    3
    """
    return explore(
        _draw_forecast,
        data=population(data, sex),
        years=year_range("Fitted years", (1950, 1999)),
        count=slider("Components", 1, 6, 3),
        form=choice("Form", list(_FORMS)),
        index_model=choice("Scores", _SCORES),
        age=follow(slider("Rate at age", 0, OPEN_AGE, 30), pooled_ages),
    )


def _fit(data: Mortality, years: tuple[int, int], count: int, form: str, index_model: Any) -> Any:
    model = HyndmanUllah(components=count, index_model=index_model, **_FORMS[form])
    return fitted(model, pooled(data).select(years=years))


def _draw_components(data: Mortality, **options: Any) -> Figure:
    return plots.components(_fit(data, count=3, **options), _HORIZON)


def _draw_forecast(data: Mortality, age: int, **options: Any) -> Figure:
    fit, data = _fit(data, **options), pooled(data)
    forecast = fit.forecast(_HORIZON, paths=300)
    later = data if fit.data.years[-1] < data.years[-1] else None
    fig, (left, right) = plots.figure(1, 2)
    plots.fan(forecast, levels=95, observed=later, ax=left)
    first, last = data.ages[0], forecast.years[-1]
    left.set_title(f"e({first}) in {last}: {forecast.life_expectancy(first)[last]:.1f} years")
    group = data.ages[data.ages <= age][-1]
    plots.fan(forecast, "rates", levels=95, observed=later, ax=right, age=group)
    right.set_title(f"Variance explained: {fit.variance_explained:.1%}")
    return fig


def shocks(data: str | Mortality = "usa-1900", last_year: int = 1918) -> Explorer:
    """Slide the end of the training years across a shock, and compare three ten-year forecasts.

    They are Hyndman-Ullah's classical, weighted (decay 0.1) and robust ("trim") variants, with
    three components. Ages from 95 are pooled.

    >>> shocks("usa", 2020).controls["last_year"].value
    2020
    """
    return explore(
        _draw_shocks,
        data=population(data, "male"),
        last_year=follow(slider("Last year", 0, 9999, last_year), _last_years),
        length=slider("Years, at most", _FEWEST_YEARS, 100, 50),
        index_model=choice("Scores by", {"ARIMA": "arima", "Random walk": "random_walk"}),
    )


def _draw_shocks(
    data: Mortality, last_year: int, length: int, index_model: IndexModelName
) -> Figure:
    observed, smoothed = _prepared(data)
    first = max(last_year - length + 1, data.years[0])
    train = smoothed.select(years=(first, last_year))
    variants = {
        "Classical": HyndmanUllah(components=3, index_model=index_model),
        "Weighted": HyndmanUllah(components=3, index_model=index_model, decay=0.1),
        "Robust": HyndmanUllah(components=3, index_model=index_model, robust="trim"),
    }
    fits = {name: fitted(model, train) for name, model in variants.items()}
    fig, ax = plots.figure(size=(8, 3.8))
    e0 = observed.life_expectancy(data.ages[0]).loc[first : last_year + _SHOCK_HORIZON]
    ax.plot(e0, ".-", color=plots.COLOURS[-1], linewidth=0.8, label="Observed")
    for (name, fit), style in zip(fits.items(), ("-", "--", "-."), strict=True):
        ahead = fit.forecast(_SHOCK_HORIZON).life_expectancy(data.ages[0])
        model = f", $k_1$ {fit.kt_models[0]}" if index_model == "arima" else ""
        ax.plot(ahead, style, label=f"{name}: {ahead.iloc[-1]:.1f} in {ahead.index[-1]}{model}")
    outliers = fits["Robust"].outlier_years
    ax.plot(e0[outliers], "o", color="black", markersize=9, fillstyle="none")
    ax.axvline(last_year, color=plots.COLOURS[-1], linewidth=0.8, linestyle=":")
    ax.locator_params(axis="x", integer=True)
    left_out = f"{spans(outliers, data.step, most=4)} (ringed)" if outliers else "no year"
    title = f"{data.label}: the robust fit leaves out {left_out}"
    ax.set(xlabel="Year", ylabel="Life expectancy (years)", title=plain(title))
    ax.legend(loc="best")
    return fig


@cached
def _prepared(data: Mortality) -> tuple[Mortality, Mortality]:
    """The spline treats each year alone, so one smoothing serves every window without a leak."""
    data = pooled(data, _SHOCK_OPEN_AGE)
    return data, smooth_spline(data)


def _last_years(data: Mortality) -> tuple[int, int, int]:
    return data.years[:_FEWEST_YEARS][-1], data.years[-1], data.step
