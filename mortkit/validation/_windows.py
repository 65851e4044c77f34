"""Running one model on one window of one population, or of a group."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mortkit._grid import Array
from mortkit.errors import DataError, collect_warnings
from mortkit.forecast import Forecast
from mortkit.models import Model, method
from mortkit.models.group import Populations, is_coherent, list_populations
from mortkit.models.methods import LABELLED
from mortkit.mortality import Mortality
from mortkit.validation._scoring import Limits, Scoring, score_log_rates

Models = Model | str | Iterable[Model | str] | Mapping[str, Model | str]


@dataclass(frozen=True)
class Window:
    """Fit to `first_year`..`jump_off` of `data`; forecast the `horizon` years after."""

    data: Mortality
    first_year: int
    jump_off: int
    horizon: int

    @classmethod
    def last(cls, data: Mortality, years: int) -> Window:
        """All of the data, with the last `years` held out."""
        hidden = -(-years // data.step)
        if hidden >= len(data._years):
            raise DataError(
                f"{data.label} covers {data._describe_years()}, so holding out years={years} "
                "leaves nothing to fit. Hold out fewer years."
            )
        return cls(data, int(data._years[0]), int(data._years[-1 - hidden]), hidden * data.step)

    @property
    def training(self) -> Mortality:
        return self.data.select(years=(self.first_year, self.jump_off))

    @property
    def test(self) -> Mortality:
        last = min(self.jump_off + self.horizon, int(self.data._years[-1]))
        return self.data.select(years=(self.jump_off + self.data.step, last))


@dataclass
class Outcome:
    """What one model did in one window: its scores by horizon, or the `failure` that left none."""

    key: tuple[str, str, str, int]  # model, population, sex, jump-off
    first_year: int
    step: int
    forecast: Forecast | None = None
    predicted: dict[str, Array] = field(default_factory=dict)
    observed: dict[str, Array] = field(default_factory=dict)
    rate_scores: dict[str, Array] = field(default_factory=dict)
    limits: Limits = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failure: str = ""
    error: Exception | None = None

    @classmethod
    def of(cls, name: str, window: Window, failure: str = "") -> Outcome:
        key = name, window.data.name, window.data.sex, window.jump_off
        return cls(key, window.first_year, window.data.step, failure=failure)

    def failed(self, error: Exception) -> Outcome:
        self.failure, self.error = f"{type(error).__name__}: {error}", error
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"error": None}  # not every exception survives the trip from a worker


def run_windows(
    name: str, model: Model, windows: Sequence[Window], scoring: Scoring
) -> list[Outcome]:
    """Fit, forecast and score; a coherent model takes `windows` as one group.

    The model is handed the training years and nothing else.
    """
    outcomes = []
    for group in [windows] if is_coherent(model) else [[window] for window in windows]:
        with collect_warnings() as notes:
            try:
                if is_coherent(model):
                    by_label = model.fit([window.training for window in group])
                    fits = [by_label[window.data.label] for window in group]
                else:
                    fits = [model.fit(group[0].training)]
                found = [score(name, *pair, scoring) for pair in zip(fits, group, strict=True)]
            except Exception as error:  # a student's model may raise anything
                found = [Outcome.of(name, window).failed(error) for window in group]
        for outcome in found:
            outcome.warnings[:0] = notes
        outcomes += found
    return outcomes


def score(name: str, fit: Any, window: Window, scoring: Scoring) -> Outcome:
    """Forecast from a `fit` to the window's training years, and score that on its test years."""
    outcome, test = Outcome.of(name, window), window.test
    with collect_warnings() as outcome.warnings:
        try:
            forecast = fit.forecast(len(test._years) * test.step)
            _require_matching(forecast, test, name)
            outcome.observed = scoring.measures(test._life_tables())
            outcome.predicted = scoring.measures(forecast._point._life_tables())
            outcome.rate_scores = score_log_rates(forecast._point._rates, test._rates)
            outcome.limits = scoring.limits(forecast, test, outcome.observed)
            outcome.forecast = forecast if scoring.keep_forecast else None
        except Exception as error:
            outcome.failed(error)
    return outcome


def populations_to_test(data: Populations) -> list[Mortality]:
    """The populations of a back-test, whose later years must not have touched their earlier."""
    populations = list_populations(data)
    for population in populations:
        if population._mixes_years:
            raise DataError(
                f"{population.label} was smoothed across years, so the test years have already "
                "shaped the training years. Pass the data as they were before, data.observed, "
                'and let the model smooth each window, as in mk.LeeCarter(smoother="lasso").'
            )
    return populations


def name_models(models: Models) -> dict[str, Model]:
    """Give every model a distinct name for the results."""
    if isinstance(models, Mapping):
        pairs = [(str(name), model) for name, model in models.items()]
    else:
        several = isinstance(models, Iterable) and not isinstance(models, str)
        listed = list(models) if several else [models]  # type: ignore[arg-type]
        names = [_short_name(model) for model in listed]
        pairs = [
            (name if names.count(name) == 1 else f"{name} {names[: place + 1].count(name)}", model)
            for place, (name, model) in enumerate(zip(names, listed, strict=True))
        ]
    named = {name: method(model) if isinstance(model, str) else model for name, model in pairs}
    if not named:
        raise DataError('There is no model to test. Pass one or more, as in ["LM", "naive"].')
    for name, model in named.items():
        if isinstance(model, type) or not callable(getattr(model, "fit", None)):
            raise DataError(
                f"{name!r} is no model. Models come first, unfitted and with their brackets, "
                'as in holdout({"mine": mk.LeeCarter()}, data).'
            )
    return named


def _short_name(model: object) -> str:
    if isinstance(model, str):
        return model
    presets = [
        label
        for label, preset in LABELLED.items()
        if type(preset) is type(model) and preset == model
    ]
    return presets[0] if presets else getattr(model, "__name__", type(model).__name__)


def _require_matching(forecast: object, test: Mortality, name: str) -> None:
    if not isinstance(forecast, Forecast):
        raise DataError(
            f"{name}'s forecast() returned a {type(forecast).__name__}. "
            "Return mk.Forecast(rates, data), with ages down and future years across."
        )
    if not (forecast.years.equals(test.years) and forecast.ages.equals(test.ages)):
        raise DataError(
            f"{name} forecast ages {forecast._point._describe_ages()} in "
            f"{forecast._point._describe_years()}, but the test needs ages "
            f"{test._describe_ages()} in {test._describe_years()}. Keep the data's ages and years."
        )
