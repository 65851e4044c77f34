"""The functional model of Hyndman and Ullah, in the notation of lesson 05.

smooth      log m(x, t) = f(x, t) + noise                       smooth_curves
decompose   f(x, t) = a(x) + sum of b_j(x) k_j(t) + e(x, t)     _decompose
forecast    each k_j by its own ARIMA model                     HyndmanUllahFit.project
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, counted, require_choice, require_whole, warn
from mortkit.models.base import Options, check_input
from mortkit.models.hyndman_ullah import components as pca
from mortkit.models.hyndman_ullah.fit import Curves, HyndmanUllahFit
from mortkit.models.lists import each_alone
from mortkit.models.options import (
    DriftWindow,
    IndexModelName,
    JumpOff,
    Smoother,
    apply_smoother,
    check_forecast_options,
    check_smoother,
    fit_index,
    in_window,
)
from mortkit.mortality import Mortality
from mortkit.mortality.zeros import ZEROS, Zeros, positive_rates
from mortkit.notes import Advice, Call, Code, Note, Option

_DECAYS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5)
FEWEST_YEARS = 6


@dataclass(frozen=True, kw_only=True, repr=False)
class HyndmanUllah(Options):
    """smoothed log m(x, t) = a(x) + sum of b_j(x) k_j(t), each k forecast on its own.

    The b are the principal components of the smoothed curves (Hyndman and Ullah 2007).

    Options:
        components: how many; or a share below 1, for the fewest that explain so much variance.
        decay: weight the year t by decay (1 - decay)^(T - t), so that the components describe
            recent years (Hyndman and Shang 2009). "auto" tries several on the last fitted years.
        robust: "trim" leaves out the years that robust components fit badly, those whose squared
            error is `threshold` √s above the median s. "rapca" keeps all years, and uses the
            robust components themselves.
        index_model: continue the scores k by automatic "arima" or a "random_walk" with drift.
        jump_off: start from the last year's "fitted" rates, or its smoothed "observed" ones.
        smoother: "spline", "surface", "lasso", your own function, or None. Data that are already
            smoothed are not smoothed again by the default.
        drift_window: as in `LeeCarter`, for the walks of index_model="random_walk".
        zeros: as in `LeeCarter`. "spread" acts before the smoother, the others on what it leaves.

    >>> import mortkit as mk
    >>> fit = HyndmanUllah(components=3).fit(mk.example("denmark", sex="female"))
    >>> print(f"{fit.forecast(30).life_expectancy()[2042]:.1f}")
    85.9
    """

    components: int | float = 6
    decay: float | Literal["auto"] | None = None
    robust: Literal["trim", "rapca"] | None = None
    threshold: float = 3.0
    index_model: IndexModelName = "arima"
    jump_off: JumpOff = "fitted"
    smoother: Smoother = "spline"
    zeros: Zeros = "interpolate"
    drift_window: DriftWindow = None

    def __post_init__(self) -> None:
        check_components("components", self.components)
        if self.decay not in (None, "auto") and not _is_share(self.decay):
            raise DataError(f'decay={self.decay!r} must lie between 0 and 1, or be "auto" or None.')
        require_choice("robust", self.robust, (None, "trim", "rapca"))
        if self.decay and self.robust:
            raise DataError(
                "A fit is either weighted or robust.",
                Advice("Give", Code("decay="), "or", Code("robust="), ", not both"),
            )
        if not isinstance(self.threshold, Real) or not self.threshold > 0:
            raise DataError(f"threshold={self.threshold!r} must be positive; 3 is usual.")
        check_forecast_options(self.jump_off, self.drift_window, self.index_model)
        require_choice("zeros", self.zeros, ZEROS)
        check_smoother(self.smoother)

    @each_alone
    def fit(self, data: Mortality) -> HyndmanUllahFit:
        """Smooth one population, decompose its curves and fit a model to each score."""
        return fit_curves(self, smooth_curves(self, data))


def check_components(name: str, components: float) -> None:
    """Refuse anything but a count, or a share of the variance."""
    if not _is_share(components):
        require_whole(f"{name}, unless it is a share between 0 and 1,", components)


def smooth_curves(model: HyndmanUllah, data: Mortality) -> Curves:
    check_input(data, "HyndmanUllah.fit")
    if len(data.ages) < 4:
        raise DataError(
            f"{data.label} has {counted(len(data.ages), 'age')}, too few to make a curve.",
            Advice("Use at least 4, or", Call("mk.LeeCarter")),
            kind="few ages",
        )
    done = data.smoothing is not None and model.smoother == "spline"
    smoothed = data if done else apply_smoother(model.smoother, data, model.zeros)
    rates, years = positive_rates(smoothed, model.zeros, at_least=FEWEST_YEARS)
    return Curves(data, smoothed, np.log(rates), years)


def fit_curves(
    model: HyndmanUllah, curves: Curves, fit_score: Callable[[Array, Labels], Any] | None = None
) -> HyndmanUllahFit:
    """Decompose the `curves`, and continue each score by `fit_score`, or as the model says."""
    values, years, label = curves.log_rates, curves.years, curves.data.label
    settled, trials = replace(model, components=_count(model, values, years, label)), None
    if model.decay == "auto":
        trials = _try_decays(settled, curves)
        settled = replace(settled, decay=float(trials.idxmin()))
    parts = _decompose(settled, values, years, int(settled.components))
    as_told = partial(
        fit_index, model.index_model, window=model.drift_window, step=curves.data.step
    )
    fit = HyndmanUllahFit(model, curves, parts, fit_score or as_told)
    fit.decay, fit.decay_errors = settled.decay, trials
    return fit


def _decompose(model: HyndmanUllah, curves: Array, years: Labels, count: int) -> pca.Components:
    if model.robust == "trim":
        return pca.trimmed(curves, count, model.threshold)
    if model.robust == "rapca":
        return pca.pursued(curves, count)
    if isinstance(model.decay, Real):
        decay = float(model.decay)
        return pca.weighted(curves, count, decay * (1 - decay) ** (years[-1] - years))
    return pca.classical(curves, count)


def _count(model: HyndmanUllah, curves: Array, years: Labels, label: str) -> int:
    # Robust components pass through one curve each, so most curves must be left to judge them.
    most = min(curves.shape[1], (len(years) - 1) // 2 if model.robust else len(years) - 1)
    if _is_share(model.components):
        unweighted = model.decay == "auto" or model.robust == "trim"
        judge = replace(model, decay=None, robust=None) if unweighted else model
        shares = _decompose(judge, curves, years, most).shares
        return min(most, int(np.searchsorted(shares.cumsum(), model.components)) + 1)
    if model.components > most:
        problem = (
            f"{label} has {len(years)} years and {curves.shape[1]} ages, which carry only "
            f"{counted(most, 'component')} here, not {model.components}. The fit uses that many."
        )
        advice = Advice("Ask for", Option(components=most), ", or use more years")
        warn(Note("simplified", problem, advice, label=label))
    return min(int(model.components), most)


def _try_decays(model: HyndmanUllah, smoothed: Curves) -> pd.Series:
    """Each decay's mean squared error on the last quarter of the years, ten at most."""
    curves, years, data = smoothed.log_rates, smoothed.years, smoothed.data
    cut = len(years) - min(10, len(years) // 4)
    if cut < 2 * FEWEST_YEARS:
        raise DataError(
            f'decay="auto" needs at least 15 years, and {data.label} has {len(years)}.',
            Advice("Give a number, such as", Option(decay=0.1)),
            kind="few years",
        )
    window = _trial_window(model.drift_window, years, cut, data.step)
    errors = {}
    for decay in _DECAYS:
        count = min(int(model.components), cut - 1)
        parts = _decompose(replace(model, decay=decay), curves[:cut], years[:cut], count)
        fits = [
            fit_index(model.index_model, k, years[:cut], window, data.step) for k in parts.scores.T
        ]
        ahead = [each.mean(years[cut:]) for each in fits]
        start = parts.mean
        if model.jump_off == "observed":
            start = start + curves[cut - 1] - parts.fitted[-1]
        errors[decay] = np.mean((start + np.transpose(ahead) @ parts.basis - curves[cut:]) ** 2)
    return pd.Series(errors, name="MSE").rename_axis("decay")


def _trial_window(window: DriftWindow, years: Labels, cut: int, step: int) -> DriftWindow:
    """A drift window as long as the model's, moved back if need be to end before `years[cut]`."""
    if window is None:
        return None
    rows = np.flatnonzero(in_window(years, window, step))
    rows = rows - max(rows[-1] - (cut - 1), 0)
    return int(years[max(rows[0], 0)]), int(years[rows[-1]])


def _is_share(value: object) -> bool:
    return isinstance(value, Real) and 0 < float(value) < 1
