"""The coherent model of Li and Lee, in the notation of lesson 08.

group       log of the mean rates = A(x) + B(x) K(t)                          LiLee.fit
member i    log m(x, t, i) = a(x, i) + B(x) K(t) + b(x, i) k(t, i)            LiLeeFit
forecast    K is a random walk with drift; k returns to its mean, or drifts   LiLeeFit.project
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from mortkit._support.types import Array, Labels
from mortkit.errors import as_one_warning, hold_notes, require_choice, warn_all
from mortkit.forecast import own_stream
from mortkit.models.base import OneIndexFit, Options, check_input
from mortkit.models.group import GroupFit, Populations, group_average, list_members
from mortkit.models.lee_carter import (
    Adjustment,
    LeeCarter,
    LeeCarterFit,
    fit_lee_carter,
    leading_pair,
)
from mortkit.models.options import (
    DriftWindow,
    IndexModel,
    JumpOff,
    Smoother,
    apply_smoother,
    check_smoother,
)
from mortkit.mortality import Arrays, Mortality, before_smoothing, mixes_years, require_counts
from mortkit.mortality.steps import observed_steps
from mortkit.mortality.zeros import Zeros, fill_zeros, pool_empty_ages, positive_rates
from mortkit.notes import Advice, Note, Option
from mortkit.timeseries import Arima, RandomWalk


@dataclass(frozen=True, kw_only=True, repr=False)
class LiLee(Options):
    """log m(x, t, i) = a(x, i) + B(x) K(t) + b(x, i) k(t, i), for members i (Li and Lee 2005).

    B and K are a Lee-Carter fit to the group's mean rates, and K is a random walk with drift.
    b and k are the first singular vectors of what that leaves of each member.

    Options:
        weights: the group's rates are the "equal" mean of the members', or weighted by "exposure".
        specific: k is a stationary "ar1", so that ratios between members settle; or a
            "random_walk" with drift, as in Rabbi's papers, which lets members drift apart.
        adjust, period, min_years, drift_window, rotate: those of `LeeCarter`, for the fit to the
            group's mean. So B rotates with the group's e0, and every member's rates with it.
        jump_off, smoother, smoothed_steps, zeros: those of `LeeCarter`, for each member.

    >>> import mortkit as mk
    >>> group = [mk.example("usa", sex).select(years=(1970, 2019), open_age=100) for sex in "fm"]
    >>> forecasts = LiLee().fit(group).forecast(50)
    >>> {label: round(float(each.life_expectancy()[2069]), 1) for label, each in forecasts.items()}
    {'USA, female': 87.1, 'USA, male': 83.3}
    """

    coherent: ClassVar[bool] = True

    weights: Literal["equal", "exposure"] = "equal"
    specific: Literal["ar1", "random_walk"] = "ar1"
    adjust: Adjustment = "e0"
    jump_off: JumpOff = "observed"
    period: Literal["all", "best"] = "all"
    min_years: int = 21
    smoother: Smoother = None
    zeros: Zeros = "interpolate"
    drift_window: DriftWindow = None
    rotate: bool = False
    smoothed_steps: bool = False

    def __post_init__(self) -> None:
        require_choice("weights", self.weights, ("equal", "exposure"))
        require_choice("specific", self.specific, ("ar1", "random_walk"))
        check_smoother(self.smoother)
        self._common_model()

    def fit(self, data: Populations) -> GroupFit:
        """Fit a list of populations with the same years and ages."""
        members = list_members(data)
        with as_one_warning() as notes:
            for member in members:
                check_input(member, "LiLee.fit")
            smoothed = [apply_smoother(self.smoother, each, self.zeros) for each in members]
            smoothed = [pool_empty_ages(each, self.zeros) for each in smoothed]
            samples = [positive_rates(each, self.zeros, at_least=4) for each in smoothed]
            # A year that one member lacks has no group mean; it has been warned of above.
            with hold_notes() as on_mean:
                common = fit_lee_carter(self._common_model(), self._mean_of(smoothed))
                self._restore_steps(common, smoothed)
            warn_all(note for note in on_mean if note.kind != "missing years")
        fit_member = partial(_fit_member, self, members, smoothed, samples, common)
        return GroupFit(self, members, fit_member, common, notes)

    def _restore_steps(self, common: LeeCarterFit, members: Sequence[Mortality]) -> None:
        """Give K the steps of the group's mean as it was before smoothing across years."""
        if not self.smoothed_steps and any(map(mixes_years, members)):
            observed = self._mean_of([before_smoothing(each) for each in members])
            common.take_steps(observed_steps(observed, common.trend_years()))

    def _common_model(self) -> LeeCarter:
        shared = ("adjust", "jump_off", "period", "min_years", "zeros", "drift_window", "rotate")
        options = {name: getattr(self, name) for name in shared}
        return LeeCarter(**options, smoothed_steps=self.smoothed_steps)

    def _mean_of(self, members: Sequence[Mortality]) -> Mortality:
        # Zeros are data, and count in the mean. Missing cells would drop a member out of it.
        rates = np.array([_without_holes(each.arrays) for each in members])
        exposures = None
        if self.weights == "exposure" or all(each.has_counts for each in members):
            counts = (
                require_counts(each, 'weights="exposure"', "use", Option(weights="equal"))
                for each in members
            )
            exposures = np.nan_to_num([at_risk for _, at_risk in counts])
        mean = rates.mean(axis=0)
        total = None if exposures is None else exposures.sum(axis=0)
        if self.weights == "exposure" and exposures is not None and total is not None:
            np.divide(np.sum(rates * exposures, axis=0), total, out=mean, where=total > 0)
        deaths = None if total is None else mean * total
        return group_average(members, mean, "mean").replace(exposures=total, deaths=deaths)


class LiLeeFit(OneIndexFit):
    """One member's `ax`, its own `bx` and `kt`, and the `common` Lee-Carter fit that gives B and K.

    k is the member's departure from the group, and `kt_model` continues it. The absolute values of
    b sum to 1, since b usually changes sign. `variance_explained` is the share of the variance of
    the member's log rates around a that both factors account for, and
    `variance_explained_by_common` that of B K alone.
    """

    def __init__(
        self,
        model: LiLee,
        data: Mortality,
        rates: Array,
        years: Labels,
        common: LeeCarterFit,
        smoothed: Mortality | None = None,
    ) -> None:
        self.smoothed = smoothed
        shared = common.years.to_numpy()
        self.common, log_rates, years = common, np.log(rates[np.isin(years, shared)]), shared
        self.a = log_rates.mean(axis=0)
        centred = log_rates - self.a
        rest = centred - np.outer(common.k, common.b)
        bx, kt, _ = leading_pair(rest)
        scale = np.abs(bx).sum() * (1 if bx.sum() >= 0 else -1)
        self.b, self.k = bx / scale, kt * scale
        errors = rest - np.outer(kt, bx)
        super().__init__(model, data, years, log_rates - errors)

        total = max(np.sum(centred**2), 1e-300)
        self.variance_explained = float(1 - np.sum(errors**2) / total)
        self.variance_explained_by_common = float(1 - np.sum(rest**2) / total)
        self.kt_model: IndexModel = (
            Arima.fit(self.k, years, order=(1, 0, 0))
            if model.specific == "ar1"
            else RandomWalk.fit(self.k, years)
        )
        self.jump_off = (log_rates if model.jump_off == "observed" else self.log_fitted)[-1]

    @property
    def parameters(self) -> dict[str, pd.Series]:
        shared = {"Bx": self.common.bx, "Kt": self.common.kt}
        return {"ax": self.ax, **shared, "bx": self.bx, "kt": self.kt}

    def index_models(self) -> dict[str, IndexModel]:
        return {"Kt": self.common.kt_model, "kt": self.kt_model}

    def project(self, years: Labels) -> Array:
        return self._log_rates_at(self.common.kt_model.mean(years), self.kt_model.mean(years))

    def simulate(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        return self._log_rates_at(
            self.common.kt_model.simulate(years, rng, paths),
            self.kt_model.simulate(years, own_stream(rng, self.label), paths),
        )

    def _log_rates_at(self, common_k: Array, k: Array) -> Array:
        shared = self.common.change_at(common_k)
        return self.jump_off + shared + self.b * (k[..., None] - self.k[-1])

    def trend_years(self) -> Labels:
        return self.common.trend_years()

    def suspect(self) -> str:
        if shared := self.common.suspect():
            return shared
        if isinstance(self.kt_model, RandomWalk):
            cause = "that its own k drifts away from the group."
            return Note("unsuited", cause, Advice("Give the model", Option(specific="ar1")))
        return ""

    def facts(self) -> dict[str, str]:
        return {
            "variance explained": f"{self.variance_explained:.1%}; "
            f"by the common factor alone {self.variance_explained_by_common:.1%}",
            "K": str(self.common.kt_model),
            "k": str(self.kt_model),
        }


def _fit_member(
    model: LiLee,
    members: Sequence[Mortality],
    smoothed: Sequence[Mortality],
    samples: Sequence[tuple[Array, Labels]],
    common: LeeCarterFit,
    place: int,
) -> LiLeeFit:
    return LiLeeFit(model, members[place], *samples[place], common, smoothed[place])


def _without_holes(arrays: Arrays) -> Array:
    holes = np.isnan(arrays.rates) & arrays.has_data[:, None]
    return np.where(holes, fill_zeros(arrays.rates), arrays.rates) if holes.any() else arrays.rates
