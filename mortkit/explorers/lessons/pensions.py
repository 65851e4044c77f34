"""What a forecast means for a pension, and which ages a change comes from."""

from typing import Literal

from matplotlib.figure import Figure

from mortkit import plots
from mortkit.cohort import Cohort
from mortkit.decomposition import decompose
from mortkit.explorers.caching import cached
from mortkit.explorers.controls import choice, follow, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import pooled, population, year_range
from mortkit.forecast import Forecast
from mortkit.models import (
    AgePeriodCohort,
    CairnsBlakeDowd,
    LeeCarter,
    Model,
    PoissonLeeCarter,
    RenshawHaberman,
)
from mortkit.mortality import Mortality
from mortkit.plots.parts import plain

_YOUNGEST, _OLDEST = 55, 99
_MODELS: dict[str, Model] = {
    "Lee-Carter": PoissonLeeCarter(),
    "Cairns-Blake-Dowd": CairnsBlakeDowd(),
    "Age-period-cohort": AgePeriodCohort(),
    "Renshaw-Haberman": RenshawHaberman(),
}


def pension(data: str | Mortality = "denmark") -> Explorer:
    """The survival of those who retire just after the data, and the cost of paying them 1 a year.

    Models are fitted from age 55. Lee-Carter is fitted by Poisson likelihood if there are counts.

    >>> pension().controls["age"].value
    65
    """
    return explore(
        _draw_pension,
        data=population(data),
        last_year=follow(slider("Last year", 0, 9999, 9999), _last_years),
        model=choice("Model", list(_MODELS)),
        age=slider("Pension age", _YOUNGEST, 85, 65, step=5),
        interest=slider("Interest (%)", 0, 8, 2, step=0.5),
    )


def gains_by_age(data: str | Mortality = "usa") -> Explorer:
    """Split the change between two years, in life expectancy or lifespan disparity, by age.

    >>> gains_by_age().controls["years"].value
    (1970, 2019)
    """
    measures = {"Life expectancy": "life_expectancy", "Lifespan disparity": "lifespan_disparity"}
    return explore(
        _draw_gains,
        data=population(data, "male"),
        years=year_range(value=(1970, 2019)),
        measure=choice("Measure", measures),
    )


def _draw_pension(data: Mortality, last_year: int, model: str, age: int, interest: float) -> Figure:
    forecast = _forecast(data, last_year, model)
    cohort, period = (Cohort(forecast, age=age, basis=basis) for basis in ("cohort", "period"))
    fig, (left, right) = plots.figure(1, 2)
    blue, red = plots.COLOURS[:2]
    band = cohort.interval("lx")
    left.fill_between(band.index, band["lower"], band["upper"], color=blue, alpha=0.2, linewidth=0)
    cost = cohort.annuity(interest / 100)
    right.hist(cost.paths, bins=30, color=blue, alpha=0.3)
    for each, colour, style in ((cohort, blue, "-"), (period, red, "--")):
        name, value = each.basis.capitalize(), each.annuity(interest / 100).value
        years = f"{name}: {each.life_expectancy():.1f} years left"
        left.plot(each.life_table()["lx"], style, color=colour, label=years)
        right.axvline(value, color=colour, linestyle=style, label=f"{name}: {value:.2f}")
    title = plain(f"{data.label}, aged {age} in {cohort.year}")
    left.set(xlabel="Age (years)", ylabel="Share alive", title=title, ylim=(0, 1.02))
    title = "95% interval: {:.2f} to {:.2f}".format(*cost.interval())
    right.set(xlabel="Value of 1 a year for life", ylabel="Paths", title=title)
    left.legend(loc="lower left")
    right.legend(loc="upper right")
    return fig


def _draw_gains(
    data: Mortality,
    years: tuple[int, int],
    measure: Literal["life_expectancy", "lifespan_disparity"],
) -> Figure:
    return decompose(pooled(data, _OLDEST), years=years, measure=measure, groups="abridged").plot()


@cached
def _forecast(data: Mortality, last_year: int, name: str) -> Forecast:
    old = pooled(data, _OLDEST).select(
        years=(None, last_year), ages=(max(_YOUNGEST, data.ages[0]), None)
    )
    model = LeeCarter() if name == "Lee-Carter" and not data.has_counts else _MODELS[name]
    forecast: Forecast = model.fit(old).forecast(_OLDEST - _YOUNGEST + 1)
    return forecast


def _last_years(data: Mortality) -> tuple[int, int, int]:
    return data.years[len(data.years) // 2], data.years[-1], data.step
