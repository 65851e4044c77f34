"""Options that several models share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from mortkit import smoothing
from mortkit._parallel import run_all
from mortkit._zeros import Zeros, keeping_deaths, with_zeros_spread
from mortkit.errors import DataError, collect_warnings, require_choice, warn
from mortkit.models.base import Options
from mortkit.mortality import Mortality
from mortkit.timeseries import Arima, RandomWalk

JumpOff = Literal["fitted", "observed"]
IndexModelName = Literal["random_walk", "arima"]
IndexModel = RandomWalk | Arima
Smoother = Literal["spline", "surface", "lasso"] | Callable[[Mortality], Mortality] | None

INDEX_MODELS: dict[str, type[RandomWalk] | type[Arima]] = {
    "random_walk": RandomWalk,
    "arima": Arima,
}
_SMOOTHERS = ("spline", "surface", "lasso")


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
        require_choice("smoother", smoother, (*_SMOOTHERS, None))


def apply_smoother(smoother: Smoother, data: Mortality, zeros: Zeros) -> Mortality:
    """The data as a model's `smoother` option leaves them."""
    if smoother is None:
        return data
    # A smoother of log rates skips zeros, and is biased wherever deaths are so few.
    spreads = zeros == "spread" and smoother != "surface" and (data._rates == 0).any()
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
            "A smoother must return a Mortality with the ages and years that it was given. "
            "To change the ages, as mk.extend_kannisto may, do so before fitting."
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
    for note in (note for _, notes in results for note in notes):
        warn(note)
    return replace(model, smoother=None), [smoothed for smoothed, _ in results]  # type: ignore[type-var, call-arg]


def _smooth(smoother: Smoother, data: Mortality, zeros: Zeros) -> tuple[Mortality, list[str]]:
    with collect_warnings() as notes:  # another process's warnings would be lost
        return apply_smoother(smoother, data, zeros), notes
