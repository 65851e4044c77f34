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
        "Each year it keeps 80% of what it had the year before.",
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
    slip = of_k, "That is k itself. Test its steps."
    expect_close(statistic, right, "Call kpss_statistic(steps).", within=0.01, mistakes=[slip])
    return "That is below 0.463, so the steps pass as stationary: one differencing is enough."


def turn_c(gap: object) -> str:
    k = _index()
    right = Arima.fit(k, k.index, (0, 1, 0)).aicc - Arima.fit(k, k.index, (1, 1, 0)).aicc
    expect_close(
        gap,
        right,
        "Fit order=(0, 1, 0), and subtract ours.aicc from its aicc.",
        within=0.1,
        mistakes=[(-right, "Subtract the other way round.")],
    )
    return f"By {right:.1f}, so the momentum only just earns its parameter."
