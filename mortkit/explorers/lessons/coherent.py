"""Women and men, forecast apart and together."""

from typing import Any

from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import cached, fitted
from mortkit.explorers.controls import choice, follow, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import OPEN_AGE, pooled, pooled_ages, population, year_range
from mortkit.forecast import Forecast
from mortkit.models import LiLee, ProductRatio, method
from mortkit.mortality import Mortality

_MODELS = {
    "Li-Lee, AR(1)": LiLee(),
    "LL, drifting": method("LL"),
    "Product-ratio": ProductRatio(components=3, ratio_components=3),
}
_LAST_YEAR = 2100


def coherence(data: str = "usa") -> Explorer:
    """See the gap between women and men to 2100, forecast separately and as a group.

    The separate forecasts are Lee-Miller's. Product-ratio has three components in each part, and
    ages from 100 are pooled.

    >>> coherence().controls["model"].value
    'Li-Lee, AR(1)'
    """
    return explore(
        _draw,
        data=population(data, sex=None),
        years=year_range("Fitted years", (1950, 1979)),
        model=choice("As a group", list(_MODELS)),
        age=follow(slider("Rate at age", 0, OPEN_AGE, 25), pooled_ages),
    )


@cached
def _forecasts(group: list[Mortality], model: str) -> dict[str, list[Forecast]]:
    fits: dict[str, Any] = {
        "Separate": [fitted(method("LM"), each) for each in group],
        model: fitted(_MODELS[model], group).values(),
    }
    horizon = _LAST_YEAR - group[0].years[-1]
    return {name: [fit.forecast(horizon) for fit in pair] for name, pair in fits.items()}


def _draw(data: tuple[Mortality, ...], years: tuple[int, int], model: str, age: int) -> Figure:
    both = [pooled(each) for each in data]
    forecasts = _forecasts([each.select(years=years) for each in both], model)
    fig, (left, right) = plots.figure(1, 2)
    plots.gap(forecasts, observed=both, ax=left)
    men_first = {name: pair[::-1] for name, pair in forecasts.items()}
    ages = both[0].ages
    plots.gap(men_first, "rates", observed=both[::-1], ax=right, age=ages[ages <= age][-1])
    right.set_yscale("log")
    return fig
