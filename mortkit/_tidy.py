"""Results as tidy frames: a row for each observation, and no index.

The types that call these lie above this module, so it knows them by their attributes alone.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mortkit.errors import DataError, as_one_warning, require_choice, require_level

MEASURES = ("rates", "life_expectancy", "lifespan_disparity", "gini")
_VALIDATION_TABLES = ("errors", "summary", "rate_errors", "intervals", "windows", "failures")


def identified(data: Any, frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` behind the columns population and sex."""
    return frame.assign(population=data.name, sex=data.sex)[["population", "sex", *frame]]


def of_data(data: Any) -> pd.DataFrame:
    tables = {"rate": data.rates, "deaths": data.deaths, "exposure": data.exposures}
    return identified(data, _long({k: v for k, v in tables.items() if v is not None}))


def of_fit(fit: Any, table: str) -> pd.DataFrame:
    require_choice("table", table, ("rates", "parameters"))
    if table == "rates":
        tables = {"observed": fit.data.rates[fit.years], "fitted": fit.fitted}
        return identified(fit.data, _long(tables | {"residual": fit.residuals}))
    rows = [
        {"parameter": name, values.index.name: label, "value": value}
        for name, values in fit.parameters.items()
        for label, value in values.items()
    ]
    keys = ["year", "age", *["cohort"] * any("cohort" in row for row in rows)]
    frame = pd.DataFrame(rows, columns=["parameter", *keys, "value"])
    return identified(fit.data, frame.astype(dict.fromkeys(keys, "Int64")))


def of_forecast(
    forecast: Any,
    measures: str | Iterable[str],
    levels: float | Iterable[float] | None,
    age: int | None,
) -> pd.DataFrame:
    measures = [measures] if isinstance(measures, str) else list(measures)
    for measure in measures or [None]:  # type: ignore[list-item]
        require_choice("measures", measure, MEASURES)
    listed = levels if isinstance(levels, Iterable) else [] if levels is None else [levels]
    tails: dict[str, float] = {}
    for level in map(require_level, listed):
        tails |= {f"lower_{level:g}": 0.5 - level / 200, f"upper_{level:g}": 0.5 + level / 200}
    if age is not None and age not in forecast.ages:
        raise DataError(f"No age group starts at age={age!r}. Choose one of forecast.ages.")
    start = int(forecast.ages[0]) if age is None else age
    frames = []
    with as_one_warning():
        for measure in measures:
            if measure == "rates":
                frame = _long({"forecast": forecast.rates})
            else:
                values = getattr(forecast, measure)(age=start).to_numpy()
                frame = pd.DataFrame({"year": forecast.years, "age": start, "forecast": values})
            if tails and forecast.has_paths:
                if measure == "rates":
                    paths = forecast.simulated_rates.reshape(-1, len(frame))
                else:
                    paths = forecast.paths(measure, age=start).to_numpy().T
                frame[list(tails)] = np.quantile(paths, list(tails.values()), axis=0).T
            frame.insert(0, "measure", measure)
            frames.append(frame if age is None else frame[frame["age"] == age])
    return identified(forecast.data, pd.concat(frames, ignore_index=True))


def of_validation(validation: Any, table: str) -> pd.DataFrame:
    require_choice("table", table, _VALIDATION_TABLES)
    if table == "summary":
        return validation.summary().reset_index()
    return getattr(validation, "percentage_errors" if table == "errors" else table).copy()


def _long(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tables of ages by years as columns, sorted by year and then age."""
    first = next(iter(tables.values()))
    index = pd.MultiIndex.from_product([first.columns, first.index], names=["year", "age"])
    columns = {name: table.to_numpy().T.ravel() for name, table in tables.items()}
    return pd.DataFrame(columns, index=index).reset_index()
