"""Lee-Carter by Poisson maximum likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortkit._grid import Array
from mortkit._zeros import fill_zeros, require_deaths_at_every_age, spread_zeros, years_with_data
from mortkit.errors import DataError, as_one_warning, spans, warn
from mortkit.models._index import DriftWindow, check_forecast_options, fit_index
from mortkit.models._options import IndexModelName, JumpOff
from mortkit.models.base import Options, check_input
from mortkit.models.lee_carter import LeeCarterFit, first_component
from mortkit.mortality import Mortality

_MOST_ROUNDS = 2000
_SETTLED = 1e-9  # largest change in a log rate from one round to the next


@dataclass(frozen=True, kw_only=True, repr=False)
class PoissonLeeCarter(Options):
    """Deaths ~ Poisson(exposure × exp(a(x) + b(x) k(t))) (Brouhns, Denuit and Vermunt 2002).

    Cells count by their deaths, and zero deaths are data like any other. Cells with nobody at
    risk are left out. The options are those of `LeeCarter`.

    >>> import mortkit as mk
    >>> fit = PoissonLeeCarter().fit(mk.example("denmark", sex="female"))
    >>> print(f"{fit.drift:.2f}")
    -1.99
    """

    jump_off: JumpOff = "fitted"
    drift_window: DriftWindow = None
    index_model: IndexModelName = "random_walk"

    def __post_init__(self) -> None:
        check_forecast_options(self.jump_off, self.drift_window, self.index_model)

    @as_one_warning()
    def fit(self, data: Mortality) -> PoissonLeeCarterFit:
        """Estimate a, b and k from one population's deaths and exposures."""
        check_input(data, "PoissonLeeCarter.fit")
        _, exposures = data._counts("PoissonLeeCarter", "use mk.LeeCarter()")
        data = as_counted(data)
        used = years_with_data(data, at_least=3)
        rates, years = data._rates[used], data._years[used]
        exposures = np.where(np.isnan(rates), 0, np.nan_to_num(exposures[used]))
        deaths = np.nan_to_num(rates) * exposures
        require_deaths_at_every_age(data, deaths.any(axis=0))

        ax, bx, kt, unsettled = _maximise_likelihood(deaths, exposures, np.log(fill_zeros(rates)))
        if unsettled.any():
            raise DataError(
                f"{data.label} has too few deaths at age {spans(data._ages[unsettled])} for the "
                "Poisson likelihood to have a maximum. Pool old ages with select(open_age=...), "
                "leave out young ones with select(ages=...), use more years, or use mk.LeeCarter()."
            )
        if self.jump_off == "observed" and not (rates[-1] > 0).all():
            warn(
                f"{data.label} has no deaths in {years[-1]} at age "
                f"{spans(data._ages[~(rates[-1] > 0)])}, so there the forecast starts from a "
                'share of the latest deaths. To avoid this, use jump_off="fitted".'
            )
        deviance = poisson_deviance(deaths, exposures * np.exp(ax + np.outer(kt, bx)))
        unchanging = poisson_deviance(deaths, exposures * deaths.sum(0) / exposures.sum(0))
        return PoissonLeeCarterFit(
            self,
            data,
            years,
            (ax, bx, kt),
            jump_off_rates=(
                spread_zeros(rates, exposures)[-1] if self.jump_off == "observed" else None
            ),
            kt_model=fit_index(self.index_model, kt, years, self.drift_window, data.step),
            variance_explained=1 - deviance / unchanging if unchanging > 1e-9 else 1.0,
            normalisation="b sums to 1; k sums to 0",
            deviance=deviance,
        )


class PoissonLeeCarterFit(LeeCarterFit):
    """Adds `deviance`; `variance_explained` is the share of deviance that b k removes."""

    def __init__(self, *estimates: Any, deviance: float, **details: Any) -> None:
        super().__init__(*estimates, **details)
        self.deviance = deviance

    def _facts(self) -> dict[str, str]:
        return {
            "normalisation": self._normalisation,
            "deviance": f"{self.deviance:,.1f} ({self.variance_explained:.1%} explained by b k)",
            "k": str(self.kt_model),
        }


def as_counted(data: Mortality) -> Mortality:
    """The data for a Poisson likelihood, which describes deaths and not smoothed rates."""
    counted = data._before_smoothing
    if counted is not data:
        warn(
            f"{data.label} was smoothed, but a Poisson likelihood needs the deaths as they were "
            "counted, so the fit uses those. Pass data.observed, or fit the smoothed rates with "
            "mk.LeeCarter()."
        )
    elif data.smoothing is not None:
        warn(
            f"{data.label}: the rates from {data.smoothing.method} are estimates, and the Poisson "
            "likelihood takes them for counted deaths. Its deviance is then too low to compare "
            "models by. mk.LeeCarter() needs no counts."
        )
    return counted


def poisson_deviance(deaths: Array, expected: Array) -> float:
    """2 sum(D log(D / fitted) - (D - fitted)); a cell without deaths adds twice its fitted."""
    ratio = np.divide(deaths, expected, out=np.ones_like(deaths), where=deaths > 0)
    return float(2 * np.sum(deaths * np.log(ratio) - deaths + expected))


def _maximise_likelihood(
    deaths: Array, exposures: Array, log_start: Array
) -> tuple[Array, Array, Array, np.ndarray]:
    """Alternate Newton steps for every k(t) and every pair a(x), b(x); mark ages that run away."""
    ax = log_start.mean(axis=0)
    # Weighting by deaths keeps noisy ages from steering the start.
    weights = np.sqrt(deaths.mean(axis=0))
    bx, kt, _ = first_component((log_start - ax) * weights)
    bx = bx / weights
    change = np.zeros(len(ax))
    for _ in range(_MOST_ROUNDS):
        expected = exposures * np.exp(ax + np.outer(kt, bx))
        step_k = (deaths - expected) @ bx / np.maximum(expected @ bx**2, 1e-300)
        kt = kt + step_k / np.maximum(1, np.abs(step_k) * np.abs(bx).max())
        ax, kt = ax + bx * kt.mean(), kt - kt.mean()

        expected = exposures * np.exp(ax + np.outer(kt, bx))
        total = expected.sum(axis=0)
        around = kt[:, None] - kt @ expected / total  # k centred at each age separates a from b
        spread = np.sum(expected * around**2, axis=0)
        step_b = np.sum((deaths - expected) * around, axis=0) / np.maximum(spread, 1e-12)
        step_a = (deaths.sum(axis=0) - total) / total + step_b * around.mean(axis=0)
        change = np.abs(step_a) + np.abs(step_b) * np.abs(kt).max()
        damping = 1 / np.maximum(1, change)
        ax, bx = ax + damping * step_a, bx + damping * step_b
        runaway = np.abs(bx) * np.ptp(kt) > 50  # no real rate moves by a factor of exp(50)
        if runaway.any():
            return ax, bx, kt, runaway
        if max(change.max(), np.abs(step_k).max() * np.abs(bx).max()) < _SETTLED:
            break
    return ax, bx / bx.sum(), kt * bx.sum(), change > 1e-5
