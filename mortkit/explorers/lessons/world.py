"""Lee-Carter in the UN's countries: across a change of trend, and on ungrouped ages."""

import numpy as np
from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import cached, fitted
from mortkit.explorers.controls import choice, follow, slider, toggle
from mortkit.explorers.explorer import Explorer, explore
from mortkit.models import LeeCarter
from mortkit.mortality import Mortality
from mortkit.plots.parts import plain
from mortkit.smoothing import ungroup
from mortkit.sources import example, example_countries

_MODEL = LeeCarter(jump_off="observed")
_LAST_YEAR = 2050
_OPEN_AGE = 110


def broken_trends(country: str = "Hungary", sex: str = "male") -> Explorer:
    """Choose the fitted years of a country in the "world" example, and forecast it to 2050.

    The model is Lee-Carter without adjustment, from the observed jump-off.

    >>> broken_trends("Russia").controls["jump_off"].value
    1990
    """
    data = example("world", sex, country=country)
    years, step = data.years.tolist(), data.step
    return explore(
        _draw_trends,
        country=choice("Country", example_countries(), data.name),
        sex=choice("Sex", {"Female": "female", "Male": "male", "Both": "total"}, data.sex),
        jump_off=slider("Jump-off year", years[2], years[-1], years[4], step),
        first_year=follow(
            slider("First year", years[0], years[-1], years[1], step),
            lambda jump_off: (years[0], jump_off - 2 * step, step),
        ),
    )


def _draw_trends(country: str, sex: str, jump_off: int, first_year: int) -> Figure:
    data = example("world", sex, country=country)
    fit = fitted(_MODEL, data.select(years=(first_year, jump_off)))
    e0, ahead = data.life_expectancy(), fit.forecast(_LAST_YEAR - jump_off).life_expectancy()
    fig, (by_year, by_age) = plots.figure(1, 2)
    by_year.axvspan(first_year, jump_off, color="0.93", label="Fitted years")
    by_year.plot(e0, "o-", color=plots.COLOURS[-1], label="UN's estimate")
    by_year.plot(
        [jump_off, *ahead.index], [e0[jump_off], *ahead], color=plots.COLOURS[0], label="Forecast"
    )
    title = f"{data.label}: {e0[jump_off]:.1f} in {jump_off}, {ahead.iloc[-1]:.1f} in {_LAST_YEAR}"
    by_year.set(xlabel="Year", ylabel="Life expectancy (years)", title=title)
    by_year.legend()
    slopes = 100 * fit.bx * fit.kt_model.drift
    colours = np.where(slopes > 0, plots.COLOURS[1], plots.COLOURS[0])
    widths = np.append(np.diff(data.ages), 5)
    by_age.bar(data.ages, slopes, widths, align="edge", color=colours, edgecolor="white")
    by_age.axhline(0, color=plots.COLOURS[-1], linewidth=0.8)
    title = f"Rates rise for ever in {(slopes > 0).sum()} of {len(slopes)} age groups"
    by_age.set(xlabel="Age (years)", ylabel="Change in the death rate (% a year)", title=title)
    return fig


def world(country: str = "Kenya", sex: str = "female") -> Explorer:
    """Ungroup a country of the "world" example, and forecast it by Lee-Carter from a past year.

    >>> world("Japan").controls["jump_off"].value
    1980
    """
    first = example("world", sex, country=country)
    years = first.years.tolist()
    return explore(
        _draw_country,
        country=choice("Country", example_countries(), first.name),
        sex=choice("Sex", {"Female": "female", "Male": "male", "Both": "total"}, first.sex),
        jump_off=slider("Jump-off year", years[2], years[-2], years[3], first.step),
        single_ages=toggle("Fit to single ages", True),
    )


@cached
def _both(country: str, sex: str) -> tuple[Mortality, Mortality]:
    grouped = example("world", sex, country=country)
    return grouped, ungroup(grouped, _OPEN_AGE)


def _draw_country(country: str, sex: str, jump_off: int, single_ages: bool) -> Figure:
    grouped, single = _both(country, sex)
    data = single if single_ages else grouped
    forecast = _MODEL.fit(data.select(years=(None, jump_off))).forecast(data.years[-1] - jump_off)
    fig, (by_age, by_year) = plots.figure(1, 2)
    edges = [*grouped.ages, _OPEN_AGE + 1]
    by_age.stairs(
        grouped.rates[jump_off], edges, baseline=None, color=plots.COLOURS[-1], label="UN's groups"
    )
    by_age.plot(
        single.ages + 0.5, single.rates[jump_off], color=plots.COLOURS[0], label="Ungrouped"
    )
    by_age.set(xlabel="Age (years)", ylabel="Death rate (per year)", yscale="log")
    by_age.set_title(plain(f"{data.label}, {jump_off}"))
    by_age.legend()
    estimated, expected = data.life_expectancy(), forecast.life_expectancy()
    by_year.plot(estimated, "o-", color=plots.COLOURS[-1], label="UN's estimate")
    by_year.plot(expected, "o--", color=plots.COLOURS[1], label="Forecast")
    by_year.set(xlabel="Year", ylabel="Life expectancy (years)")
    last = data.years[-1]
    by_year.set_title(f"{last}: forecast {expected[last]:.1f}, estimate {estimated[last]:.1f}")
    by_year.legend()
    return fig
