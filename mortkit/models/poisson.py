"""Lee-Carter by Poisson maximum likelihood (lesson 03).

    model       D(x, t) ~ Poisson(E(x, t) exp(a(x) + b(x) k(t)))        _maximise_likelihood
    deviance    2 sum of D log(D / fitted) - (D - fitted)               poisson_deviance
    forecast    as in Lee-Carter

`Cells` holds the deaths and exposures for this likelihood, which the cohort models use too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, as_one_warning, spans, warn
from mortkit.models.base import Options, check_input
from mortkit.models.lee_carter import LeeCarterFit, first_component, poisson_step
from mortkit.models.options import DriftWindow, IndexModelName, JumpOff, check_forecast_options
from mortkit.mortality import Mortality, before_smoothing, require_counts
from mortkit.mortality.zeros import (
    fill_zeros,
    positive_rates,
    require_deaths_at_every_age,
    spread_zeros,
    years_with_data,
)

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
        require_counts(data, "PoissonLeeCarter", "use mk.LeeCarter()")
        cells, data = Cells.of(data, at_least=3), before_smoothing(data)
        arrays = data.arrays
        deaths, exposures, rates = (cells.deaths, cells.exposures, arrays.rates[arrays.has_data])
        require_deaths_at_every_age(data, deaths.sum(axis=0) > 0)
        *terms, unsettled = _maximise_likelihood(deaths, exposures, np.log(fill_zeros(rates)))
        if unsettled.any():
            raise DataError(
                f"{data.label} has too few deaths at age {spans(arrays.ages[unsettled])} for the "
                "Poisson likelihood to have a maximum. Pool old ages with select(open_age=...), "
                "leave out young ones with select(ages=...), use more years, or use mk.LeeCarter()."
            )
        if self.jump_off == "observed" and not (rates[-1] > 0).all():
            warn(
                f"{data.label} has no deaths in {cells.years[-1]} at age "
                f"{spans(arrays.ages[~(rates[-1] > 0)])}, so there the forecast starts from a "
                'share of the latest deaths. To avoid this, use jump_off="fitted".'
            )
        if self.jump_off == "observed":
            rates = spread_zeros(rates, exposures)
        fit = PoissonLeeCarterFit(self, data, cells.years, terms, rates[-1])
        fit.deviance, unchanging = (
            cells.deviance(fit.log_fitted),
            cells.deviance(cells.level_by_age()),
        )
        fit.variance_explained = 1 - fit.deviance / unchanging if unchanging > 1e-9 else 1.0
        return fit


class PoissonLeeCarterFit(LeeCarterFit):
    """Adds `deviance`; `variance_explained` is the share of deviance that b k removes."""

    deviance: float

    def facts(self) -> dict[str, str]:
        return {
            "normalisation": "b sums to 1; k sums to 0",
            "deviance": f"{self.deviance:,.1f} ({self.variance_explained:.1%} explained by b k)",
            "k": str(self.kt_model),
        }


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
        step_k = poisson_step(ax, bx, kt, deaths, exposures)
        kt = kt + step_k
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


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays of years x ages. A cell that is left out has no exposure.

    Counts are fitted by Poisson likelihood. Rates alone get an exposure of 1, and their logs are
    fitted by least squares.
    """

    years: Labels
    deaths: Array
    exposures: Array
    has_counts: bool

    @classmethod
    def of(cls, data: Mortality, at_least: int) -> Cells:
        if data.arrays.exposures is None:
            rates, years = positive_rates(data, "spread", at_least)
            return cls(years, rates, np.ones_like(rates), has_counts=False)
        used = years_with_data(data, at_least)
        rates = _as_counted(data).arrays.rates[used]
        exposures = np.where(np.isnan(rates), 0, np.nan_to_num(data.arrays.exposures[used]))
        return cls(
            data.arrays.years[used], np.nan_to_num(rates) * exposures, exposures, has_counts=True
        )

    def only(self, kept: np.ndarray) -> Cells:
        return Cells(self.years, self.deaths * kept, self.exposures * kept, self.has_counts)

    def clipped(self, data: Mortality, clip: int) -> Cells:
        """Without the `clip` oldest and youngest cohorts."""
        born, margin = birth_years(data, self.years), clip * data.step
        return self.only((born >= born.min() + margin) & (born <= born.max() - margin))

    def require_deaths(self, data: Mortality, *, at_every_age: bool) -> None:
        if at_every_age:
            require_deaths_at_every_age(data, self.deaths.sum(axis=0) > 0)
        thin = (self.deaths > 0).sum(axis=1) < 2
        if thin.any():
            raise DataError(
                f"{data.label} has deaths at fewer than two of the fitted ages in "
                f"{spans(self.years[thin], data.step)}. Use more ages, a lower clip=, or longer "
                "periods with group(ages=5, step=5)."
            )

    def level_by_age(self) -> Array:
        """The log of each age's rate over all years."""
        return np.log(self.deaths.sum(axis=0) / self.exposures.sum(axis=0))

    def deviance(self, log_rates: Array) -> float:
        """Poisson deviance; without counts, the sum of squared errors of log rates."""
        if self.has_counts:
            return poisson_deviance(self.deaths, self._expected(log_rates))
        return float(np.sum(self.scores_and_weights(log_rates)[0] ** 2))

    def scores_and_weights(self, log_rates: Array) -> tuple[Array, Array]:
        """The slope and the curvature of the log likelihood in each cell's log rate."""
        if self.has_counts:
            expected = self._expected(log_rates)
            return self.deaths - expected, expected
        observed = np.log(np.where(self.exposures > 0, self.deaths, 1))
        return self.exposures * (observed - log_rates), self.exposures

    def describe(self, deviance: float) -> dict[str, str]:
        if self.has_counts:
            return {"deviance": f"{deviance:,.1f} over {(self.exposures > 0).sum():,} cells"}
        return {"squared errors": f"{deviance:.4g} (no counts, so least squares on log rates)"}

    def _expected(self, log_rates: Array) -> Array:
        return self.exposures * np.exp(np.clip(log_rates, -100, 100))


def birth_years(data: Mortality, years: Labels) -> Labels:
    """Year minus age, for years x ages, with age rounded to the time step."""
    ages = (2 * data.arrays.ages + data.step) // (2 * data.step) * data.step
    return years[:, None] - ages


def poisson_deviance(deaths: Array, expected: Array) -> float:
    """2 sum(D log(D / fitted) - (D - fitted)); a cell without deaths adds twice its fitted."""
    ratio = np.divide(deaths, expected, out=np.ones_like(deaths), where=deaths > 0)
    return float(2 * np.sum(deaths * np.log(ratio) - deaths + expected))


def _as_counted(data: Mortality) -> Mortality:
    """The data for a Poisson likelihood, which describes deaths and not smoothed rates."""
    counted = before_smoothing(data)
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
