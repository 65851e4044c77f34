"""Lesson 5: Hyndman-Ullah."""

import numpy as np

from mortkit.exercises.expect import attempt, expect, expect_close, expect_type
from mortkit.models import HyndmanUllah
from mortkit.mortality import Mortality
from mortkit.sources import example

_WIDEST_SPREAD = 1.5


def _usa(sex: str, last_year: int) -> Mortality:
    return example("usa", sex=sex).select(years=(1950, last_year), open_age=100)


def exercise_1(rate: object) -> str:
    fit = HyndmanUllah(components=3).fit(_usa("male", 2019))
    forecast = fit.forecast(20).rates[2039]
    right = forecast[30]
    first_alone = np.exp(fit.ax[30] + fit.bx[1][30] * fit.kt_models[0].mean([2039])[0])
    expect_close(
        rate,
        right,
        "Multiply each score's forecast for 2039 by its b at age 30, add the three products to "
        "fit.ax[30], and take np.exp.",
        within=5e-6,
        mistakes=[
            (np.log(right), "That is the log rate. Take np.exp of it."),
            (first_alone, "That uses the first component alone. Add the other two."),
            (right / np.exp(fit.ax[30]), "The mean curve is missing. Add fit.ax[30]."),
            (fit.fitted[2019][30], "Those are the scores of 2019. Forecast them to 2039."),
        ],
    )
    return f"The rate is {right:.5f}; the first component alone gives {first_alone:.5f}."


def exercise_2(ages_inside: object) -> str:
    train, happened = _usa("male", 1999), _usa("male", 2019).rates[2019]

    def count(model: HyndmanUllah, level: int = 95) -> int:
        forecast = model.fit(train).forecast(20)
        limits = forecast.interval("rates", level=level).xs(2019, level="year")
        return int(happened.between(limits["lower"], limits["upper"]).sum())

    walking = HyndmanUllah(index_model="random_walk")
    right = count(walking)
    expect_close(
        ages_inside,
        right,
        'Fit mk.HyndmanUllah(index_model="random_walk") to train, forecast 20 years, and count '
        "the ages at which men.rates[2019] lies between the limits.",
        within=0.01,
        mistakes=[
            (right / len(happened), "That is the share. Give the number of ages."),
            (len(happened) - right, "Those are the ages outside the interval."),
            (count(HyndmanUllah()), 'Those are ARIMA scores. Add index_model="random_walk".'),
            (count(walking, 80), "That is for the 80% interval. Use level=95."),
        ],
    )
    return f"The 95% intervals held at {right} of {len(happened)} ages."


def exercise_3(answer: object) -> str:
    model = expect_type(answer, HyndmanUllah, "a model such as mk.HyndmanUllah(decay=0.1)")
    expect(model.decay, "Keep the model weighted: give it a decay.")
    in_2050 = {
        last: attempt(model.fit, _usa("female", last)).forecast(2050 - last).life_expectancy()[2050]
        for last in range(2010, 2020)
    }
    low, high = sorted(in_2050, key=in_2050.__getitem__)[:: len(in_2050) - 1]
    found = (
        f"Your forecasts run from {in_2050[low]:.1f} (made in {low}) "
        f"to {in_2050[high]:.1f} (made in {high})."
    )
    expect(
        in_2050[high] - in_2050[low] < _WIDEST_SPREAD,
        f"{found} Draw mk.plots.components for {low}. Which score runs away, and what allows it?",
    )
    return f"{found} Steady is not the same as accurate: test that with mk.holdout."
