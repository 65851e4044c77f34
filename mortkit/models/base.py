"""What every model and every fit has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from mortkit import _grid, _tidy
from mortkit._grid import Array, Labels
from mortkit._shocks import notes_on_last_years
from mortkit._summary import Summarised
from mortkit.errors import DataError, as_one_warning, require_whole, spans, warn_of
from mortkit.forecast import DEFAULT_PATHS, DEFAULT_SEED, Forecast
from mortkit.mortality import Mortality, require_mortality

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOG_RATE_LIMIT = 50  # wild paths of tiny populations must not overflow to 0 or infinity


class Model(Protocol):
    """Anything whose `fit(data)` returns an object with `forecast(horizon) -> Forecast`."""

    def fit(self, data: Any, /) -> Any: ...


class Options:
    """A model's repr: every option in force, without those that are switched off."""

    def __repr__(self) -> str:
        options = [(each.name, getattr(self, each.name), each.default) for each in fields(self)]  # type: ignore[arg-type]
        listed = [
            f"{name}={getattr(value, '__name__', None) or repr(value)}"
            for name, value, default in options
            if value is not None or default is not None
        ]
        return f"{type(self).__name__}({', '.join(listed)})"


class Fit(Summarised, ABC):
    """A `model` fitted to `data`. A model's own fit says how log rates continue."""

    _group: Sequence[Mortality] = ()  # those whose paths share their shocks with these
    _BRIDGE = "the index walks on through them, unseen"

    def __init__(self, model: object, data: Mortality, years: Labels, log_fitted: Array) -> None:
        self.model = model
        self.data = data
        self._years = years
        self._log_fitted = log_fitted

    @property
    def label(self) -> str:
        """The population's label."""
        return self.data.label

    @property
    def years(self) -> pd.Index:
        """The years that the model was fitted to."""
        return pd.Index(self._years, name="year", copy=True)

    @property
    def fitted(self) -> pd.DataFrame:
        """Fitted death rates, ages down and years across."""
        return _grid.to_frame(np.exp(self._log_fitted), self.data._ages, self._years)

    @property
    def residuals(self) -> pd.DataFrame:
        """Observed minus fitted log rates; NaN where there were no deaths."""
        rates = self.data._rates[np.isin(self.data._years, self._years)]
        log_rates = np.log(np.where(rates > 0, rates, np.nan))
        return _grid.to_frame(log_rates - self._log_fitted, self.data._ages, self._years)

    @property
    @abstractmethod
    def parameters(self) -> dict[str, pd.Series]:
        """The estimates under their symbols, each indexed by age, year or cohort."""

    @as_one_warning()
    def forecast(
        self, horizon: int, *, seed: int = DEFAULT_SEED, paths: int = DEFAULT_PATHS
    ) -> Forecast:
        """Forecast `horizon` years past the end of the data, in the data's own time step."""
        years = future_years(self.data, horizon)
        return Forecast(
            _grid.to_frame(_rates(self._project(years)), self.data._ages, years),
            self.data,
            simulate=partial(self._simulated_rates, years),
            method=repr(self.model),
            seed=seed,
            paths=paths,
            group=self._group,
            suspect=self._suspect(),
        )

    def to_frame(self, table: str = "rates") -> pd.DataFrame:
        """By year and age, the observed and fitted "rates" and the residual; or "parameters"."""
        return _tidy.of_fit(self, table)

    def plot(self, ax: Sequence[Axes] | None = None) -> Figure:
        """Draw the parameters, a panel for each."""
        from mortkit import plots

        return plots.parameters(self, ax=ax)

    @abstractmethod
    def _project(self, years: Labels) -> Array:
        """The point forecast of log rates, years x ages."""

    @abstractmethod
    def _simulate(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        """Possible future log rates, paths x years x ages."""

    def _facts(self) -> dict[str, str]:
        return {}

    def _suspect(self) -> str:
        """What in this fit would be to blame for an absurd forecast, and the remedy."""
        return ""

    def _simulated_rates(self, years: Labels, rng: np.random.Generator, paths: int) -> Array:
        return _rates(self._simulate(years, rng, paths))

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {
            "model": repr(self.model),
            "years": spans(self._years, self.data.step),
            "ages": self.data._describe_ages(),
        }
        if (gaps := self.data._years[~self.data._has_data]).size:
            facts["years bridged"] = f"{spans(gaps, self.data.step)}: {self._BRIDGE}"
        zeros = int((self.data._rates[np.isin(self.data._years, self._years)] == 0).sum())
        if zeros and getattr(self.model, "zeros", None) == "spread":
            facts["zeros"] = f"{zeros:,}, which share the deaths of the years beside them"
        return f"Fit: {self.label}", facts | self._facts()


def check_input(data: Mortality, call: str) -> None:
    """Refuse anything but one population, and warn if its last years would mislead a forecast."""
    require_mortality(data, call)
    warn_of(data.label, notes_on_last_years(data))


def depends_on_options_alone(value: object) -> bool:
    """Whether a model is ours through and through, so that its options determine its results."""
    if isinstance(value, tuple):
        return all(map(depends_on_options_alone, value))
    if is_dataclass(value) and type(value).__module__.startswith("mortkit."):
        return all(depends_on_options_alone(getattr(value, each.name)) for each in fields(value))
    return value is None or isinstance(value, str | int | float)


def future_years(data: Mortality, horizon: int) -> Labels:
    """The periods that cover `horizon` years after the data."""
    if require_whole("horizon", horizon) > 1000:
        raise DataError(
            f"horizon={horizon} is a number of years ahead, not a calendar year. "
            f"To reach {horizon}, use forecast({horizon - data._years[-1]})."
        )
    steps = -(-int(horizon) // data.step)
    return data._years[-1] + data.step * np.arange(1, steps + 1)


def _rates(log_rates: Array) -> Array:
    rates = np.clip(log_rates, -_LOG_RATE_LIMIT, _LOG_RATE_LIMIT)
    return np.exp(rates, out=rates)
