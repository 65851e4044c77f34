"""Options that several models share: the smoother, the jump-off, and the model of an index."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mortkit import smoothing
from mortkit._support.parallel import run_all
from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, hold_notes, require_choice, require_whole, spans, warn_all
from mortkit.models.base import Options
from mortkit.mortality import Mortality
from mortkit.mortality.zeros import Zeros, keeping_deaths, with_zeros_spread
from mortkit.notes import Advice, Code, Note, Option, Statement
from mortkit.timeseries import Arima, RandomWalk

JumpOff = Literal["fitted", "observed"]
IndexModelName = Literal["random_walk", "arima"]
IndexModel = RandomWalk | Arima
Smoother = Literal["spline", "surface", "lasso"] | Callable[[Mortality], Mortality] | None

SMOOTHERS = ("spline", "surface", "lasso")
DriftWindow = int | tuple[int, int] | None


@dataclass(frozen=True, repr=False)
class FixedLasso:
    """`smooth_lasso` at set penalties, as an option that can be compared and printed."""

    # An age penalty of 1 would flatten infancy.
    penalties: tuple[float, float, float] = (0.5, 1, 0.5)

    def __call__(self, data: Mortality) -> Mortality:
        return smoothing.smooth_lasso(data, self.penalties)

    def __repr__(self) -> str:
        return f"smooth_lasso(penalties={self.penalties})"


def check_smoother(smoother: Smoother) -> None:
    if not callable(smoother):
        require_choice("smoother", smoother, (*SMOOTHERS, None))


def apply_smoother(smoother: Smoother, data: Mortality, zeros: Zeros) -> Mortality:
    """The data as a model's `smoother` option leaves them."""
    if smoother is None:
        return data
    # A smoother of log rates skips zeros, and is biased wherever deaths are so few.
    spreads = zeros == "spread" and smoother != "surface" and (data.arrays.rates == 0).any()
    if spreads:
        data = with_zeros_spread(data)
    smooth = smoother if callable(smoother) else getattr(smoothing, f"smooth_{smoother}")
    smoothed = smooth(data)
    if not (
        isinstance(smoothed, Mortality)
        and smoothed.ages.equals(data.ages)
        and smoothed.years.equals(data.years)
    ):
        raise DataError(
            "A smoother must return a Mortality with the ages and years that it was given.",
            Advice(
                "To change the ages, as", Code("mk.extend_kannisto"), "may, do so before fitting"
            ),
            kind="model",
        )
    return keeping_deaths(smoothed, data) if spreads else smoothed


def smooth_ahead(
    model: Any, populations: Sequence[Mortality], jobs: int | None
) -> tuple[Any, list[Mortality]]:
    """A model that will be fitted many times, without its smoother; and the data, smoothed once."""
    smoother = getattr(model, "smoother", None) if isinstance(model, Options) else None
    if smoother is None:
        return model, list(populations)
    tasks = [(smoother, each, model.zeros) for each in populations]
    results = run_all(_smooth, tasks, jobs, "Smoothing")
    warn_all(note for _, notes in results for note in notes)
    return replace(model, smoother=None), [smoothed for smoothed, _ in results]  # type: ignore[type-var]


def _smooth(smoother: Smoother, data: Mortality, zeros: Zeros) -> tuple[Mortality, list[Note]]:
    with hold_notes() as notes:  # another process's warnings would be lost
        return apply_smoother(smoother, data, zeros), notes


def check_forecast_options(
    jump_off: JumpOff, drift_window: DriftWindow, index_model: IndexModelName = "random_walk"
) -> None:
    """Refuse a bad jump-off or drift window when the model is made, not when it is fitted."""
    require_choice("jump_off", jump_off, ("fitted", "observed"))
    require_choice("index_model", index_model, ("random_walk", "arima"))
    if drift_window is not None and index_model != "random_walk":
        raise DataError(
            "drift_window is for a random walk.",
            Advice("Give", Option(index_model="random_walk"), ", or leave it out"),
        )
    if isinstance(drift_window, tuple | list) and len(drift_window) == 2:
        for year in drift_window:
            require_whole("each end of drift_window", year, minimum=0)
    elif drift_window is not None:
        require_whole("drift_window, unless it is (first, last),", drift_window, minimum=3)


def fit_index(
    name: IndexModelName, kt: Array, years: Labels, window: DriftWindow = None, step: int = 1
) -> IndexModel:
    """The model of k. A walk is estimated within `window`, and starts from the last k."""
    return Arima.fit(kt, years) if name == "arima" else walk_within(kt, years, window, step)


def walk_within(kt: Array, years: Labels, window: DriftWindow, step: int) -> RandomWalk:
    kt, years = kt[~np.isnan(kt)], years[~np.isnan(kt)]
    inside = in_window(years, window, step)
    walk = RandomWalk.fit(kt[inside], years[inside])
    return replace(walk, last_year=int(years[-1]), last=float(kt[-1]))


def window_years(years: Labels, model: Any, step: int) -> Labels:
    """The `years` that lie in the `model`'s drift window."""
    return years[in_window(years, model.drift_window, step)]


def in_window(years: Labels, window: DriftWindow, step: int) -> np.ndarray:
    if window is None:
        return np.ones(len(years), dtype=bool)
    if isinstance(window, tuple | list):
        first, last = window
    elif window > 1000:
        raise DataError(
            f"drift_window={window} is a number of years.",
            Advice(f"To start in {window}, use", Option(drift_window=(window, years[-1]))),
        )
    else:
        first, last = years[-1] + step - window, years[-1]
    inside = (years >= first) & (years <= last)
    if inside.sum() < 3:
        raise DataError(
            Statement(
                Option(drift_window=window),
                f"holds {inside.sum()} of the fitted years ({spans(years, step)}) and needs at "
                "least 3",
            ),
            Advice("Widen it"),
            kind="few years",
        )
    return inside
