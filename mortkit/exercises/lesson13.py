"""Lesson 13: around the world."""

import numpy as np

from mortkit.exercises.expect import as_numbers, expect, expect_close
from mortkit.models import LeeCarter
from mortkit.mortality import Mortality
from mortkit.papers import study
from mortkit.smoothing import ungroup
from mortkit.sources import example


def turn_a(deaths: object) -> str:
    values = as_numbers(deaths, (4,))
    totals = values.reshape(2, 2).sum(axis=1)
    expect(np.allclose(totals, [40, 120]), f"Your totals are {totals[0]:g} and {totals[1]:g}.")
    expect(
        np.allclose(np.diff(values, 2), 0),
        "The totals are right, but the steps are unequal. The groups' means are two ages apart.",
    )
    return "Only one straight line has those totals."


def turn_b(mae: object) -> str:
    truth = example("denmark", sex="female").select(years=(2012, 2012), ages=(30, None))
    errors = np.log(ungroup(truth.group(ages=5), open_age=99).rates / truth.rates).to_numpy()
    expect_close(
        mae,
        np.abs(errors).mean(),
        "Take the log of the ratio to truth.rates[2012], then absolute values, then the mean.",
        within=0.005,  # the library's curve stands in for the lesson's
        mistakes=[(errors.mean(), "Errors of opposite sign have cancelled. Take abs() first.")],
    )
    return "Half the staircase's error. The rest is mostly chance, which no curve could follow."


def turn_c(mae: object) -> str:
    danes = example("denmark", sex="female").select(years=(1975, 2009))
    modelled = ungroup(danes.group("abridged", step=5), open_age=99, single_years=True)
    observed, right = (np.abs(np.diff(np.log(e.rates.loc[20]))).mean() for e in (danes, modelled))
    expect_close(
        mae,
        right,
        "Take logs of modelled.rates.loc[20], then diff(), absolute values and the mean.",
        within=0.003,
        mistakes=[
            (np.diff(np.log(modelled.rates.loc[20])).mean(), "Take abs() before the mean."),
            (observed, "That is danes. Use modelled."),
        ],
    )
    return f"The same forecast of the same women looks {observed / right:.0f} times as good."


def exercise_1(matrix: object) -> str:
    widths = np.array([1, 4, 5, 5])
    right = np.repeat(np.eye(len(widths)), widths, axis=1)
    expect_close(
        matrix,
        right,
        "Each column is one age, and has a single 1, in the row of its group.",
        within=1e-9,
        mistakes=[(right / widths[:, None], "That averages. Deaths are summed, so use ones.")],
    )
    return "Its rows sum to the groups' widths: 1, 4, 5 and 5."


def exercise_2(share: object) -> str:
    women = study("un-places").query("sex == 'female'")
    countries, regions = (women[women["kind"] == kind] for kind in ("country", "region"))
    errors = countries["MAPE(e0)"]
    right = (errors > countries["region"].map(regions.set_index("region")["MAPE(e0)"])).mean()
    means = errors.groupby(countries["region"]).transform("mean")
    expect_close(
        share,
        right,
        'Map each country\'s "region" to the "MAPE(e0)" of the row whose kind is "region".',
        within=0.004,
        mistakes=[
            (1 - right, "That is the share with a smaller error than their region."),
            (right * len(errors), "That is the count. Divide by the number of countries."),
            ((errors > means).mean(), "Use the region's own row, not the mean of its countries."),
        ],
    )
    return f"{right:.0%} of countries are forecast worse than their region."


def exercise_3(mean_error: object) -> str:
    danes = example("denmark", sex="female").select(years=(1975, 2009))

    def error_of(known: Mortality) -> float:
        single = ungroup(known.group("abridged", step=5), open_age=99, single_years=True)
        training = Mortality(rates=single.rates, sex="female").select(years=(None, 1994))
        forecast = LeeCarter(adjust="none", jump_off="observed").fit(training).forecast(15)
        return float((forecast.life_expectancy() - danes.life_expectancy()).mean())

    right, leaky = error_of(danes.select(years=(None, 1994))), error_of(danes)
    expect_close(
        mean_error,
        right,
        "Select 1975-1994, group, ungroup, fit and forecast 15 years, in that order. Then subtract "
        "the observed life expectancy and take the mean.",
        within=0.01,
        mistakes=[
            (-right, "Errors are forecast minus observed."),
            (leaky, "Later periods have shaped your training years. Select before you ungroup."),
        ],
    )
    return f"The mean error is {right:+.2f} years; with the leak it is {leaky:+.2f}."
