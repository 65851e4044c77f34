"""A fitted Hyndman-Ullah model: its components, its forecast and that forecast's variance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortkit._support.plotting import Axes, Figure, plots
from mortkit._support.repeats import often_repeated
from mortkit._support.types import Array, Labels
from mortkit.errors import spans
from mortkit.models.base import Fit, future_years
from mortkit.models.hyndman_ullah.components import Components
from mortkit.models.options import window_years
from mortkit.mortality import Mortality, before_smoothing, grid
from mortkit.notes import Advice, Note, Option, as_note
from mortkit.smoothing.cells import observational_variance
from mortkit.timeseries import RandomWalk

_YEARS_JUDGED = 30  # the horizon at which a score's model is blamed or cleared


@dataclass(frozen=True)
class Curves:
    """The `log_rates` (years x ages) of `data` once `smoothed`, in the `years` that have any."""

    data: Mortality
    smoothed: Mortality
    log_rates: Array
    years: Labels


class HyndmanUllahFit(Fit):
    """The mean curve `ax`, the components `bx` and their scores `kt`.

    Attributes:
        smoothed: the data after smoothing.
        kt_models: the time-series model of each score.
        decay: the decay in force; `decay_errors` holds the trials behind an "auto" one.
        parts, errors: as arrays, the components and what they leave of the smoothed curves.
    """

    bridge = "the scores' models take them as missing values"

    smoothed: Mortality
    decay: Any = None
    decay_errors: pd.Series | None = None

    def __init__(
        self, model: Any, curves: Curves, parts: Components, fit_score: Callable[..., Any]
    ) -> None:
        super().__init__(model, curves.data, curves.years, parts.fitted)
        self.smoothed, self.parts, self._curves = curves.smoothed, parts, curves.log_rates
        self.errors = curves.log_rates - self.log_fitted
        self._outlying = (parts.weights == 0) & bool(model.robust)
        self.kt_models = [
            fit_score(np.where(self._outlying, np.nan, k), curves.years) for k in parts.scores.T
        ]
        last = np.flatnonzero(~self._outlying)[-1]
        self._start = parts.mean + (self.errors[last] if model.jump_off == "observed" else 0)

    @property
    def ax(self) -> pd.Series:
        """The mean curve of log rates."""
        return grid.by_age(self.parts.mean, self.data.arrays.ages, "ax")

    @property
    def bx(self) -> pd.DataFrame:
        """The components, each of length 1: ages down, components 1, 2, ... across."""
        return pd.DataFrame(self.parts.basis.T, self.data.ages, self._numbers, copy=True)

    @property
    def kt(self) -> pd.DataFrame:
        """The scores, centred: years down, components across."""
        return pd.DataFrame(self.parts.scores, self.years, self._numbers, copy=True)

    @property
    def weights(self) -> pd.Series:
        """How much each year counted; zero for an outlier."""
        return grid.by_year(self.parts.weights, self._years, "weight")

    @property
    def outlier_years(self) -> list[int]:
        """The years that robust="trim" left out, of the components and of the score models."""
        return self._years[self._outlying].tolist()

    @property
    def variance_shares(self) -> pd.Series:
        """Each component's share of the variation that was decomposed, after any weighting."""
        return pd.Series(self.parts.shares[: len(self._numbers)], self._numbers, name="share")

    @property
    def variance_explained(self) -> float:
        """The share of the smoothed curves' variance that the fit explains, outliers aside."""
        return share_explained(self._curves[~self._outlying], self.errors[~self._outlying])

    @property
    def parameters(self) -> dict[str, pd.Series]:
        return (
            {"ax": self.ax}
            | {f"bx{j}": column for j, column in self.bx.items()}
            | {f"kt{j}": column for j, column in self.kt.items()}
        )

    def index_models(self) -> dict[str, Any]:
        return {f"kt{j}": model for j, model in enumerate(self.kt_models, 1)}

    def forecast_variance(self, horizon: int) -> pd.DataFrame:
        """The variance of future observed log rates, which the paths share: ages by years.

        The sum of four parts: the scores' forecast variances times b², the mean squared error of
        the fit, the observational variance, and that variance over n for the mean curve. After
        smoothing across years there is a fifth, for the shocks that the scores have lost.
        """
        years = future_years(self.data, horizon)
        scores = np.column_stack([model.variance(years) for model in self.kt_models])
        total = scores @ self.parts.basis**2 + self.model_error + self._noise()
        total += self.restored_variance(years)[:, None]
        return grid.to_frame(total, self.data.arrays.ages, years)

    def plot(self, ax: Sequence[Axes] | None = None) -> Figure:
        """Draw each component above its score; `mk.plots.components` adds their forecasts."""
        return plots().components(self, ax=ax)

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(1, len(self.parts.basis) + 1, name="component")

    @property
    def model_error(self) -> Array:
        """The mean square of `errors`, by age."""
        return np.average(self.errors**2, axis=0, weights=self.parts.weights)

    def _noise(self) -> Array:
        usable = np.flatnonzero(~self._outlying)
        return recent_noise(self.smoothed, self._years, self.log_fitted, self.model_error, usable)

    def project(self, years: Labels) -> Array:
        scores = np.column_stack([model.mean(years) for model in self.kt_models])
        return self._start + scores @ self.parts.basis

    def trend_years(self) -> Labels:
        return np.setdiff1d(
            window_years(self._years, self.model, self.data.step), self.outlier_years
        )

    def remedies(self, kind: str) -> list[Advice]:
        if kind == "jump" and self._outlying[-1]:
            options = Option(robust=None, jump_off="observed")
            return [
                Advice("To start from the last year, which it left out, give the model", options)
            ]
        if kind == "pace" and self.suspect():
            return as_note(self.suspect()).advice
        return super().remedies(kind)

    def suspect(self) -> str:
        return self.wandering_scores()

    def wandering_scores(self, beside: "HyndmanUllahFit | None" = None) -> str:
        """A note on scores that ARIMA differenced twice, if random walks would forecast otherwise.

        `beside` is another fit whose variance the same forecast has.
        """
        orders = [getattr(model, "order", (0, 0)) for model in self.kt_models]
        twice = [j for j, order in enumerate(orders) if order[1] == 2]
        if not twice:
            return ""
        year = self._years[-1:] + _YEARS_JUDGED // self.data.step * self.data.step
        change = total = 0.0
        for j in twice:
            arima, walk = self.kt_models[j], RandomWalk.fit(self.parts.scores[:, j], self._years)
            apart = (arima.mean(year) - walk.mean(year)) ** 2
            change += apart[0] + arima.variance(year)[0] - walk.variance(year)[0]
        for fit in filter(None, [self, beside]):
            total += sum(model.variance(year)[0] for model in fit.kt_models)
        if change < total / 2:
            return ""
        names = " and ".join(f"k{j + 1}" for j in twice)
        cause = f"that ARIMA differenced {names} twice, which lets a slope wander without limit."
        return Note("unsuited", cause, Advice("Give the model", Option(index_model="random_walk")))

    def simulate(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        *streams, picking, observing = rng.spawn(len(self.kt_models) + 2)
        scores = np.stack(
            [
                model.simulate(years, stream, paths)
                for model, stream in zip(self.kt_models, streams, strict=True)
            ],
            axis=-1,
        )
        log_rates = scores @ self.parts.basis
        log_rates += self._start
        log_rates += self.draw_errors(picking, len(years), paths)
        spread = np.sqrt(self._noise())
        for step, noise in enumerate(_standard_noise(observing, (len(years), paths, len(spread)))):
            log_rates[:, step] += noise * spread
        return log_rates

    def draw_errors(self, rng: np.random.Generator, steps: int, paths: int) -> Array:
        """Whole past error curves keep the correlation between ages; either sign centres them."""
        errors = np.vstack([self.errors, -self.errors])
        chances = np.tile(self.parts.weights, 2) / (2 * self.parts.weights.sum())
        return errors[rng.choice(len(errors), size=(steps, paths), p=chances).T]

    def facts(self) -> dict[str, str]:
        facts = {"variance explained": f"{self.variance_explained:.1%} of the smoothed curves"}
        if self.decay_errors is not None:
            facts["decay"] = f"{self.decay}, the best on the last fitted years"
        if getattr(self.model, "robust", None) == "trim":
            facts["outlier years"] = spans(self.outlier_years, self.data.step, most=12) or "none"
        return facts | self.score_facts()

    def score_facts(self) -> dict[str, str]:
        pairs = zip(self.kt_models, self.variance_shares, strict=True)
        return {f"k{j}": f"{model} ({share:.1%})" for j, (model, share) in enumerate(pairs, 1)}


@often_repeated(keep=1)
def _standard_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """The caller must have no further use for `rng`, which a repeat does not advance."""
    return rng.standard_normal(shape)


def share_explained(curves: Array, errors: Array) -> float:
    """The share of the variance of `curves` around their mean that is not left in `errors`."""
    total = np.sum((curves - curves.mean(axis=0)) ** 2)
    return float(1 - np.sum(errors**2) / total) if total > 1e-20 else 1.0


def recent_noise(
    smoothed: Mortality, years: Labels, log_fitted: Array, model_error: Array, usable: Labels
) -> Array:
    """Observational variance by age in the last ten `usable` rows, with the mean curve's share."""
    ages = smoothed.arrays.ages
    if smoothed.arrays.variance is None or smoothed.smoothing is None:
        return np.zeros(len(ages))
    observed, stated = before_smoothing(smoothed).arrays.rates, smoothed.arrays.variance
    if smoothed.smoothing.settings.get("variance") != "poisson":
        # The stored average may include years that were cut off later, for a back-test.
        stated = observational_variance(observed, smoothed.arrays.rates, ages)
    recent = usable[-10:]
    rows = np.isin(smoothed.arrays.years, years[recent])
    # A smoother follows part of the noise, so its own residuals are too small. What the
    # observed rates scatter around the fit, beyond the model's error, is noise as well.
    scatter = observational_variance(observed[rows], np.exp(log_fitted[recent]), ages)[0]
    noise = np.maximum(np.nan_to_num(stated[rows]).mean(axis=0), scatter - model_error)
    return noise * (1 + 1 / len(years))
