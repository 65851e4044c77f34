"""Lesson 10: when trends break."""

from typing import Any

import numpy as np

from mortkit.exercises.expect import attempt, expect, expect_close
from mortkit.models import LeeCarter, LiLee
from mortkit.models.group import is_coherent
from mortkit.mortality import Mortality
from mortkit.papers import study
from mortkit.sources import example, example_life_expectancy

_NINE = (
    "Belarus",
    "Bulgaria",
    "Estonia",
    "Hungary",
    "Latvia",
    "Lithuania",
    "Russia",
    "Slovakia",
    "Ukraine",
)
_WANTED_ERROR = 2.5  # years


def _men(country: str, first: int = 1950, last: int = 2020) -> Mortality:
    return example("world", "male", country=country).select(years=(first, last))


def turn_a(year: object) -> str:
    men = study("eastern-trends").query("country == 'Russia' and sex == 'male'")
    e0 = men.set_index("year")["e0"].loc[1964:]
    right = int(e0.index[e0 > e0[1964]][0])
    expect_close(
        year,
        right,
        "Keep the years after 1964, and find the first whose value is above that of 1964.",
        within=0,
        mistakes=[(year, "The peak of the late 1980s fell just short.") for year in (1986, 1987)],
    )
    return f"It took {right - 1964} years to get back to {e0[1964]:.1f}."


def turn_b(peak: object) -> str:
    men = example("world", sex="male", country="Hungary").select(years=(1960, 2010))
    e0 = LeeCarter(jump_off="observed").fit(men).forecast(90).life_expectancy()
    expect_close(
        peak,
        e0.idxmax(),
        "idxmax() gives the year in which a Series is largest.",
        within=0,
        mistakes=[(round(e0.max()), "That is the life expectancy. Give the year.")],
    )
    return "A ten-year test would have seen nothing but a slow rise."


def turn_c(with_austria: object) -> str:
    group = [
        example("world", "female", country=country).select(years=(1970, 2010))
        for country in ("Russia", "Austria")
    ]
    fits = LiLee().fit(group)
    right, partner = (fits[each.label].forecast(40).life_expectancy()[2050] for each in group)
    expect_close(
        with_austria,
        right,
        'Fit mk.LiLee() to both, forecast "Russia, female" for 40 years, and read off 2050.',
        within=0.06,
        mistakes=[(partner, 'Those are the Austrians. Take the fit of "Russia, female".')],
    )
    return f"{right:.1f} years, from the same Russian data. The rest is Austria's trend."


def turn_d(share: object) -> str:
    falling = study("falling-forecasts").query("forecast_change < 0")
    came_true = falling["observed_change"] < 0
    right = came_true[falling["jump_off"] <= 1992].mean()
    expect_close(
        share,
        right,
        "Keep forecast_change < 0 and jump_off <= 1992. How often is observed_change < 0?",
        within=0.006,
        mistakes=[
            (came_true.mean(), "That is both eras. Keep the jump-offs up to 1992."),
            (100 * right, "Give a share between 0 and 1."),
        ],
    )
    return f"{right:.0%}: nearly half of those 'failures' were right."


def exercise_1(rising: object) -> str:
    fit = LeeCarter(jump_off="observed").fit(_men("Russia", 1970, 2000))
    right = int((fit.bx * fit.kt_model.drift > 0).sum())  # type: ignore[union-attr]
    expect_close(
        rising,
        right,
        "Fit `model` to 1970-2000, and count the ages where b times the drift is above 0.",
        within=0.1,
        mistakes=[
            ((fit.bx < 0).sum(), "That counts the negative b. Look at the sign of the drift too.")
        ],
    )
    return f"Rates rise in {right} of the {len(fit.bx)} age groups."


def exercise_2(share: object) -> str:
    fell = example_life_expectancy().diff().iloc[1:].to_numpy() < 0
    before, after = fell[:-1], fell[1:]
    right = after[before].mean()
    expect_close(
        share,
        right,
        "Take .diff() < 0. Of the falls up to 2002, find the share whose next row is a fall too.",
        within=0.002,
        mistakes=[
            (100 * right, "Give a share from 0 to 1, not a per cent."),
            (fell.mean(), "That is the share of all periods. Keep those that follow a fall."),
            ((before & after).sum() / fell.sum(), "Leave out the falls of 2007: nothing follows."),
        ],
    )
    return (
        f"A fall followed {right:.0%} of the falls, and {after[~before].mean():.0%} of the rises."
    )


def exercise_3(model: Any, partners: Any) -> str:
    expect(is_coherent(model), "The model should be one for a group, such as mk.LiLee().")
    expect(
        isinstance(partners, list | tuple) and partners,
        "`partners` should be a list of one or more names from mk.example_countries().",
    )
    others = [attempt(_men, name, 1970, 2000) for name in partners]
    expect(all(each.name not in _NINE for each in others), "Choose partners from outside the nine.")
    errors = []
    for country in _NINE:
        own = _men(country, 1970, 2000)
        forecast = attempt(model.fit, [own, *others])[own.label].forecast(20)
        errors.append(forecast.life_expectancy()[2020] - _men(country).life_expectancy()[2020])
    error = np.abs(errors).mean()
    found = f"Your mean absolute error in 2020 is {error:.1f} years."
    expect(
        error < _WANTED_ERROR,
        f"{found} Choose partners that gained steadily, and an index that lets them lead.",
    )
    return f"{found} You chose knowing that the recovery came; in 2000 nobody did."
