"""The primer on time series."""

import warnings

import pandas as pd

from mortkit.exercises.expect import expect_close
from mortkit.models import LeeCarter
from mortkit.sources import example
from mortkit.timeseries import Arima


def _index() -> pd.Series:
    return LeeCarter().fit(example("usa", sex="male").select(years=(1950, 2019), open_age=100)).kt


def turn_a(forecast: object) -> str:
    expect_close(
        forecast,
        10 * 0.8**3,
        "With no shocks, what does one year do to the series? Go on from there.",
        within=0.05,
        mistakes=[
            (8, "That is one year on."),
            (4, "It loses 20% of what is left each year, not 20% of 10."),
            (10, "That is a random walk's forecast."),
        ],
    )
    return "Half the distance is gone in three years. A random walk's forecast would stay at 10."


def turn_b(statistic: object) -> str:
    from statsmodels.tsa.stattools import kpss  # a slow import

    with warnings.catch_warnings(action="ignore"):
        right, of_k = (kpss(each, nlags=1)[0] for each in (_index().diff().dropna(), _index()))
    expect_close(
        statistic,
        right,
        "Use the function that gave the statistic of k. What should it be given now?",
        within=0.01,
        mistakes=[(of_k, "That is k itself. Test its steps.")],
    )
    return "That is below 0.463, so the steps pass as stationary: one differencing is enough."


def turn_c(gap: object) -> str:
    k = _index()
    right = Arima.fit(k, k.index, (0, 1, 0)).aicc - Arima.fit(k, k.index, (1, 1, 0)).aicc
    expect_close(
        gap,
        right,
        "Fit the simpler model to the same series as ours. Each fit has its own AICc.",
        within=0.1,
        mistakes=[(-right, "Subtract the other way round.")],
    )
    return f"By {right:.1f}, so the momentum only just earns its parameter."
