"""The cells that a cohort model is fitted to, and how far a fit is from them."""

from dataclasses import dataclass

import numpy as np

from mortkit._grid import Array, Labels
from mortkit._zeros import positive_rates, require_deaths_at_every_age, years_with_data
from mortkit.errors import DataError, spans
from mortkit.models.poisson import as_counted, poisson_deviance
from mortkit.mortality import Mortality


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
    def of(cls, data: Mortality, at_least: int) -> "Cells":
        if data._exposures is None:
            rates, years = positive_rates(data, "spread", at_least)
            return cls(years, rates, np.ones_like(rates), has_counts=False)
        used = years_with_data(data, at_least)
        rates = as_counted(data)._rates[used]
        exposures = np.where(np.isnan(rates), 0, np.nan_to_num(data._exposures[used]))
        return cls(data._years[used], np.nan_to_num(rates) * exposures, exposures, has_counts=True)

    def only(self, kept: np.ndarray) -> "Cells":
        return Cells(self.years, self.deaths * kept, self.exposures * kept, self.has_counts)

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
    ages = (2 * data._ages + data.step) // (2 * data.step) * data.step
    return years[:, None] - ages


def inner_cohorts(born: Labels, clip: int, step: int) -> np.ndarray:
    """Mark the cells outside the `clip` oldest and youngest cohorts."""
    return np.asarray((born >= born.min() + clip * step) & (born <= born.max() - clip * step))
