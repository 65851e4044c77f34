"""The coherent functional model of Hyndman, Booth and Yasmeen, in the notation of lesson 08.

product     p(x, t) = the geometric mean of the members' smoothed rates     ProductRatio.fit
ratio       r(x, t, i) = m(x, t, i) / p(x, t)                               ProductRatio.fit
forecast    Hyndman-Ullah for each, with stationary scores for r            ProductRatioFit
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, as_one_warning, require_choice
from mortkit.forecast import own_stream
from mortkit.models.base import Fit, Options, future_years
from mortkit.models.group import GroupFit, Populations, group_average, list_members
from mortkit.models.hyndman_ullah import (
    FEWEST_YEARS,
    Curves,
    HyndmanUllah,
    HyndmanUllahFit,
    check_components,
    fit_curves,
    recent_noise,
    share_explained,
    smooth_curves,
)
from mortkit.models.options import DriftWindow, IndexModelName, JumpOff, Smoother
from mortkit.mortality import Mortality, grid, rates_alone
from mortkit.mortality.zeros import Zeros
from mortkit.notes import Advice
from mortkit.timeseries import Arfima


@dataclass(frozen=True, kw_only=True, repr=False)
class ProductRatio(Options):
    """smoothed m(x, t, i) = p(x, t) r(x, t, i), for members i (Hyndman, Booth and Yasmeen 2013).

    The product p is the geometric mean of the members' rates, and r is a member's ratio to it.
    Each gets a `HyndmanUllah` model. The ratios' scores are stationary, so the ratios settle.

    Options:
        components, ratio_components: how many for the product and for each ratio, or a share.
        ratio_model: continue the ratios' scores by long-memory "arfima" or short-memory "arma".
        index_model: continue the product's scores by automatic "arima" or a "random_walk".
        decay, jump_off, smoother, zeros, drift_window: those of `HyndmanUllah`.

    >>> import mortkit as mk
    >>> group = [mk.example("denmark", sex) for sex in "fm"]
    >>> fits = ProductRatio(components=2, ratio_components=1).fit(group)
    >>> [round(float(each.life_expectancy()[2042])) for each in fits.forecast(30).values()]
    [87, 83]
    """

    coherent: ClassVar[bool] = True

    components: int | float = 6
    ratio_components: int | float = 6
    ratio_model: Literal["arfima", "arma"] = "arfima"
    index_model: IndexModelName = "arima"
    decay: float | Literal["auto"] | None = None
    jump_off: JumpOff = "fitted"
    smoother: Smoother = "spline"
    zeros: Zeros = "interpolate"
    drift_window: DriftWindow = None

    def __post_init__(self) -> None:
        require_choice("ratio_model", self.ratio_model, ("arfima", "arma"))
        self._functional(self.components)
        check_components("ratio_components", self.ratio_components)

    def fit(self, data: Populations) -> GroupFit:
        """Fit a list of populations with the same years and ages."""
        members, functional = list_members(data), self._functional(self.components)
        with as_one_warning() as notes:
            curves = [smooth_curves(functional, each) for each in members]
            shared = reduce(np.intersect1d, [each.years for each in curves])
            if len(shared) < FEWEST_YEARS:
                raise DataError(
                    f"The members all have data in only {len(shared)} years, and this model needs "
                    f"at least {FEWEST_YEARS}.",
                    Advice("Leave out the members with gaps"),
                    kind="few years",
                )
            logs = np.array([each.log_rates[np.isin(each.years, shared)] for each in curves])
            product = logs.mean(axis=0)
            group = group_average(members, _on_all_years(members[0], product, shared), "product")
            common = fit_curves(functional, Curves(group, group, product, shared))

            functional = replace(functional, components=self.ratio_components, decay=common.decay)
            fit_score = partial(Arfima.fit, d=0 if self.ratio_model == "arma" else None)
            ratios = []
            for member, ratio in zip(members, logs - product, strict=True):
                label = f"{member.label}: ratio to the product"
                table = rates_alone(member, _on_all_years(member, ratio, shared), label=label)
                ratios.append(
                    fit_curves(functional, Curves(table, table, ratio, shared), fit_score)
                )
        return GroupFit(
            self, members, partial(ProductRatioFit, self, curves, common, ratios), common, notes
        )

    def _functional(self, components: float) -> HyndmanUllah:
        shared = ("index_model", "decay", "jump_off", "smoother", "zeros", "drift_window")
        return HyndmanUllah(components=components, **{name: getattr(self, name) for name in shared})


class ProductRatioFit(Fit):
    """One member: the Hyndman-Ullah fits to the `common` product and to its own `ratio`.

    `smoothed` holds its smoothed rates, and `variance_explained` is the share of their logs'
    variance that both fits together explain.
    """

    bridge = HyndmanUllahFit.bridge
    smoothed: Mortality

    def __init__(
        self,
        model: ProductRatio,
        curves: Sequence[Curves],
        common: HyndmanUllahFit,
        ratios: Sequence[HyndmanUllahFit],
        place: int,
    ) -> None:
        ratio = self.ratio = ratios[place]
        self.common, self.smoothed, self._ratios = common, curves[place].smoothed, ratios
        fitted = common.log_fitted + ratio.log_fitted
        super().__init__(model, curves[place].data, common.years.to_numpy(), fitted)
        errors = common.errors + ratio.errors
        self.variance_explained = share_explained(fitted + errors, errors)

    @property
    def ax(self) -> pd.Series:
        """The member's mean curve of log rates."""
        return self.common.ax + self.ratio.ax

    @property
    def parameters(self) -> dict[str, pd.Series]:
        shared = {name.capitalize(): each for name, each in self.common.parameters.items()}
        own = self.ratio.parameters
        del shared["Ax"], own["ax"]
        return {"ax": self.ax} | shared | own

    def index_models(self) -> dict[str, Any]:
        shared = {name.capitalize(): each for name, each in self.common.index_models().items()}
        return shared | self.ratio.index_models()

    def forecast_variance(self, horizon: int) -> pd.DataFrame:
        """The variance of future observed log rates: the product's, the ratio's and the noise."""
        years = future_years(self.data, horizon)
        rest = self._noise() + self.restored_variance(years)[:, None]
        noise = grid.to_frame(rest, self.data.arrays.ages, years)
        return (
            self.common.forecast_variance(horizon) + self.ratio.forecast_variance(horizon) + noise
        )

    def _noise(self) -> Array:
        model_error = self.common.model_error + self.ratio.model_error
        rows = np.arange(len(self._years))
        return recent_noise(self.smoothed, self._years, self.log_fitted, model_error, rows)

    def project(self, years: Labels) -> Array:
        return self.common.project(years) + self._log_ratio(years)

    def _log_ratio(self, years: Labels) -> Array:
        """The forecast ratio, rescaled so that the members' have a geometric mean of 1."""
        mean = np.mean([each.project(years) for each in self._ratios], axis=0)
        return self.ratio.project(years) - mean

    def simulate(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        product, shocking, picking, observing = rng.spawn(4)
        log_rates = self.common.simulate(years, product, paths) + self._log_ratio(years)
        # One ratio's gain is another's loss. So every member mixes its own past shocks with the
        # same random weights, and takes its error curve from the same past year.
        models: list[Arfima] = self.ratio.kt_models
        past = np.column_stack([model.surprises for model in models])
        left, _, right = np.linalg.svd(past, full_matrices=False)  # uncorrelated, of variance 1
        loadings = [model.future(years)[1] for model in models]  # missing years have shocks too
        shocks = shocking.standard_normal((loadings[0].shape[1], paths, len(past))) @ (left @ right)
        scores = [each @ shocks[..., j] for j, each in enumerate(loadings)]
        log_rates += np.transpose(scores) @ self.ratio.parts.basis
        log_rates += self.ratio.draw_errors(picking, len(years), paths)
        shape = (len(years), paths, len(self.data.arrays.ages))
        noise = own_stream(observing, self.label).standard_normal(shape).swapaxes(0, 1)
        return log_rates + noise * np.sqrt(self._noise())

    def suspect(self) -> str:
        return self.common.wandering_scores(beside=self.ratio)

    def trend_years(self) -> Labels:
        return self.common.trend_years()

    def facts(self) -> dict[str, str]:
        facts = {"variance explained": f"{self.variance_explained:.1%} of the smoothed curves"}
        for symbol, part in (("product K", self.common), ("ratio k", self.ratio)):
            facts |= {symbol + name[1:]: fact for name, fact in part.score_facts().items()}
        return facts


def _on_all_years(member: Mortality, curves: Array, years: Labels) -> Array:
    values = np.full(member.arrays.rates.shape, np.nan)
    values[np.isin(member.arrays.years, years)] = np.exp(curves)
    return values
