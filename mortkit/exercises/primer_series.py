"""The primer on time series."""

from mortkit.exercises.expect import expect_close
from mortkit.models import LeeCarter
from mortkit.sources import example
from mortkit.timeseries import Arima


def _of_index(order: tuple[int, int, int] | None = None) -> Arima:
    k = LeeCarter().fit(example("usa", sex="male").select(years=(1950, 2019), open_age=100)).kt
    return Arima.fit(k, k.index, order=order)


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


def turn_b(d: object) -> str:
    right = _of_index().order[1]
    expect_close(
        d,
        right,
        "Compare kpss_statistic(steps) with 0.463. The steps are k differenced once.",
        within=0,
        mistakes=[(0, "The test has already rejected k itself.")],
    )
    return "The steps pass as stationary, so once is enough."


def turn_c(gap: object) -> str:
    right = _of_index((0, 1, 0)).aicc - _of_index((1, 1, 0)).aicc
    expect_close(
        gap,
        right,
        "Fit order=(0, 1, 0), and subtract ours.aicc from its aicc.",
        within=0.1,
        mistakes=[(-right, "Subtract the other way round.")],
    )
    return f"By {right:.1f}, so the momentum only just earns its parameter."
