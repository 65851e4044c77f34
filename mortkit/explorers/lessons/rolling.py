"""One window of a rolling validation, beside the errors of all the others."""

import pandas as pd
from matplotlib.figure import Figure

from mortkit import plots
from mortkit.explorers.caching import cached
from mortkit.explorers.controls import choice, follow, slider
from mortkit.explorers.explorer import Explorer, explore
from mortkit.explorers.populations import pooled, population
from mortkit.models import LeeCarter, Naive, method
from mortkit.mortality import Mortality
from mortkit.plots.parts import plain
from mortkit.validation import rolling_validation

_OPEN_AGE = 95
_MODELS = {
    "Lee-Carter, observed jump-off": LeeCarter(jump_off="observed"),
    "Lee-Carter, fitted jump-off": LeeCarter(),
    "Lee-Miller": method("LM"),
    "No change": Naive(),
}
_MEASURES = {"Life expectancy": "life_expectancy", "Lifespan disparity": "lifespan_disparity"}


def rolling_window(data: str | Mortality = "usa-1900", jump_off: int = 1935) -> Explorer:
    """Drag a window through history, and see its forecast beside what happened.

    The second panel has the last percentage error of every window. Ages from 95 are pooled.

    >>> rolling_window("usa", 1990).controls["jump_off"].value
    1990
    """
    return explore(
        _draw,
        data=population(data, "female"),
        base=follow(slider("Base (years)", 10, 60, 30), _bases),
        horizon=follow(slider("Horizon (years)", 1, 40, 20), _horizons),
        jump_off=follow(slider("Jump-off", 0, 9999, jump_off), _jump_offs),
        model=choice("Model", list(_MODELS)),
        measure=choice("Measure", _MEASURES),
    )


def _draw(
    data: Mortality, base: int, horizon: int, jump_off: int, model: str, measure: str
) -> Figure:
    data, errors = _validated(data, model, base, horizon)
    errors = errors[errors["measure"] == measure]
    last = errors[errors["horizon"] == errors["horizon"].max()].set_index("jump_off")["PE"]
    own = errors[errors["jump_off"] == jump_off]
    blue, orange, grey = plots.COLOURS[0], plots.COLOURS[1], plots.COLOURS[-1]

    fig, (left, right) = plots.figure(1, 2, width_ratios=(3, 2))
    observed = getattr(data, measure)(age=data.ages[0])
    left.plot(observed, color=grey, label="Observed")
    left.plot(observed.loc[jump_off - base + 1 : jump_off], color=blue, label="Base period")
    left.plot(
        jump_off + own["horizon"], own["forecast"], ".-", color=orange, ms=3, label="Forecast"
    )
    name = measure.replace("_", " ").capitalize()
    left.set(xlabel="Year", ylabel=f"{name} (years)", title=plain(data.label))
    left.legend(loc="lower right" if measure == "life_expectancy" else "upper right")

    right.axhline(0, color="black", linewidth=0.8)
    right.plot(last, ".", color=grey)
    verdict = "no forecast"
    if jump_off in last:
        right.plot(jump_off, last[jump_off], "o", color=orange)
        verdict = f"{own['error'].iloc[-1]:+.1f} years, {last[jump_off]:+.1f}%"
    label = f"Error {horizon} years ahead (%)"
    right.set(xlabel="Jump-off year", ylabel=label, title=f"From {jump_off}: {verdict}")
    right.locator_params(axis="x", integer=True, nbins=5)
    return fig


@cached
def _validated(
    data: Mortality, model: str, base: int, horizon: int
) -> tuple[Mortality, pd.DataFrame]:
    data = pooled(data, _OPEN_AGE)
    return data, rolling_validation(_MODELS[model], data, base, horizon).percentage_errors


def _bases(data: Mortality) -> tuple[int, int, int]:
    shortest = max(-(-10 // data.step), 3) * data.step
    return shortest, max(shortest, min(60, (len(data.years) - 1) * data.step)), data.step


def _horizons(data: Mortality, base: int) -> tuple[int, int, int]:
    return data.step, max(data.step, min(40, len(data.years) * data.step - base)), data.step


def _jump_offs(data: Mortality, base: int, horizon: int) -> tuple[int, int, int]:
    first = data.years[0] + base - data.step
    return first, max(first, data.years[-1] - horizon), data.step
