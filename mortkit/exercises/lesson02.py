"""Lesson 2: Lee-Carter from scratch."""

import numpy as np

from mortkit.errors import DataError
from mortkit.exercises.expect import Hint, as_numbers, expect, expect_close
from mortkit.models import LeeCarter
from mortkit.mortality import Mortality
from mortkit.sources import example


def _usa(sex: str, first: int, last: int) -> Mortality:
    return example("usa", sex=sex).select(years=(first, last), open_age=100)


def exercise_1(years_to_halve: object) -> str:
    fit = LeeCarter().fit(_usa("female", 1950, 2019))
    right = np.log(0.5) / (fit.bx * fit.drift)
    expect_close(
        years_to_halve,
        right[65],
        "The log rate changes by fit.bx[65] * fit.drift a year. How many such steps make log(1/2)?",
        within=0.5,
        mistakes=[
            (-right[65], "Check the sign: the drift is negative, and so is log(1/2)."),
            (right[65] * 0.5 / np.log(2), "Halving a rate changes its log by log(1/2), not 1/2."),
            (right[65] / np.log(10), "The model uses natural logs: np.log."),
            (right[65] * fit.bx[65], "That is the pace of k. Age 65 follows it by fit.bx[65]."),
        ],
    )
    return f"It takes {right[65]:.0f} years at 65, {right[0]:.0f} at 0 and {right[90]:.0f} at 90."


def exercise_2(mae: object) -> str:
    observed = _usa("male", 2000, 2009).rates
    forecast = LeeCarter().fit(_usa("male", 1950, 1999)).forecast(10).rates
    seen = LeeCarter().fit(_usa("male", 1950, 2009)).residuals.loc[:, 2000:].to_numpy()
    errors = np.log((forecast / observed).to_numpy())
    right = np.abs(errors).mean()
    expect_close(
        mae,
        right,
        "Fit men for 1950-1999, forecast 10 years, and average |log forecast - log observed|.",
        within=0.0006,
        mistakes=[
            (errors.mean(), "That is the ME. Take absolute values before the mean."),
            (abs(errors.mean()), "Take absolute values before the mean, not after."),
            ((errors**2).mean(), "That is the MSE. Take absolute values, not squares."),
            (np.abs(forecast - observed).to_numpy().mean(), "Take logs of both tables first."),
            (np.abs(seen).mean(), "That fit has seen 2000-2009. Fit to 1950-1999 only."),
        ],
    )
    return f"A typical rate is missed by about {right:.0%}."


def exercise_3(gloomy: object, hopeful: object) -> str:
    low, high = _men_in_2050(gloomy), _men_in_2050(hopeful)
    found = f"The gloomy period gives {low:.1f} years and the hopeful one {high:.1f}."
    expect(high >= low, f"{found} Swap them.")
    expect(
        high - low >= 4,
        f"{found} The drift depends on the first and last k alone: look for a period that ends "
        "in an unusually bad year, and one that holds only fast progress.",
    )
    return found


def _men_in_2050(period: object) -> float:
    years = as_numbers(period, (2,))
    expect(all(year.is_integer() for year in years), "A period is two whole years: (first, last).")
    first, last = map(int, years)
    expect(last - first + 1 >= 30, f"{first}-{last} is shorter than 30 years.")
    expect(last >= 2010, f"{first}-{last} ends before 2010.")
    try:
        data = _usa("male", first, last)
    except DataError as error:
        raise Hint(str(error)) from None
    return float(LeeCarter().fit(data).forecast(2050 - last).life_expectancy()[2050])
