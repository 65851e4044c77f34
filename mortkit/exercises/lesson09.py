"""Lesson 9: choosing the reference group."""

from functools import cache

import numpy as np
import pandas as pd

from mortkit import papers
from mortkit.exercises.expect import expect, expect_choice, expect_close, expect_type
from mortkit.mortality import Mortality
from mortkit.sources import example
from mortkit.validation import search_groups
from mortkit.validation.reference_group import rank_by_disparity


def _populations(last_year: int = 2007) -> list[Mortality]:
    names = [(name, sex) for name in ("denmark", "finland", "usa") for sex in ("female", "male")]
    return [
        example(*name).select(years=(1986, last_year), ages=(40, None), open_age=95)
        for name in [*names, ("slovenia", "female")]
    ]


@cache
def _scores(score: str) -> pd.DataFrame:
    """LL's stored errors, with a row for each population and a column for each size."""
    stored = papers.study("group-search").query("model == 'LL'")
    return stored.pivot_table(score, "population", "size")


def turn_a(first_to_join: object) -> str:
    means = pd.Series({e.label: e.lifespan_disparity(age=40).mean() for e in _populations()})
    distances = (means.drop("Finland, female") - means["Finland, female"]).abs().sort_values()
    hints = {k: f"It is {d:.2f} years away, and one is closer." for k, d in distances[1:].items()}
    hints["Finland, female"] = "That is the target. Who is next in the queue?"
    expect_choice(first_to_join, distances.index[0], hints)
    return f"Their means are {distances.iloc[0]:.2f} years apart."


def turn_b(sizes: object) -> str:
    search = search_groups("LL", _populations(last_year=2012), years=5)
    right = [search.best(by).loc[("LL", "Denmark, male"), "size"] for by in ("MAE", "MSE")]
    expect_close(
        sizes,
        right,
        "idxmin() gives the size at which a column of by_hand is least.",
        within=0,
        mistakes=[(right[::-1], "Give the MAE's first.")],
    )
    return "Two much alike measures, and two different groups."


def turn_c(reported: object) -> str:
    luck = np.random.default_rng(9).normal(0.150, 0.002, size=(1000, 39))
    right = luck.min(axis=1).mean()
    expect_close(
        reported,
        right,
        "Take luck.min(axis=1), and then the mean.",
        within=0.0004,
        mistakes=[
            (0.150, "That is the mean of all errors. The rule reports each row's least."),
            (luck.min(axis=0).mean(), "Those are the columns' least. A row's is axis=1."),
        ],
    )
    return f"The search reports a gain of {1 - right / 0.15:.0%} where there is none to be had."


def turn_d(share: object) -> str:
    table = papers.study("nested-choice").pivot_table("MAE", "choice", "model")

    def delivered(model: str, baseline: str) -> float:
        errors = table[model]
        leads = errors[baseline] - errors
        return float(leads["nested"] / leads["hindsight"])

    right = delivered("LLD", "alone")
    expect_close(
        share,
        right,
        "In LLD's column, divide the lead of nested over alone by that of hindsight over alone.",
        within=0.03,
        mistakes=[
            (delivered("LL", "alone"), "That is LL's. Take the column LLD."),
            (delivered("LLD", "all"), 'The baseline is still "all".'),
            *((cent, "Give a share from 0 to 1.") for cent in (100 * right, round(100 * right))),
        ],
    )
    return f"{right:.0%}, but taking all 40 delivers more, with no search."


def exercise_1(nearest: object) -> str:
    answer = expect_type(nearest, str, 'a label, such as "Finland, male"')
    populations, target = _populations(), "Denmark, male"
    e0 = pd.Series({each.label: each.life_expectancy(40).mean() for each in populations})
    gaps, disparity = e0.drop(target) - e0[target], rank_by_disparity(populations)
    right, by_disparity = gaps.abs().idxmin(), (disparity.drop(target) - disparity[target]).abs()
    if answer != right:
        expect(answer != target, "A population is closest to itself. Drop it first.")
        expect(answer != by_disparity.idxmin(), "That is the nearest by e†. Use life expectancy.")
        expect(answer != gaps.idxmax(), "That is the farthest. Take the smallest distance.")
    expect(answer == right, "Average life_expectancy(40) over the years, and compare the means.")
    return f"By e† the nearest was {by_disparity.idxmin()}."


def exercise_2(median_size: object) -> str:
    mae = _scores("MAE")
    best = mae.min(axis=1)
    right = mae.le(1.01 * best, axis=0).idxmax(axis=1).median()
    exact = mae.idxmin(axis=1).median()
    expect_close(
        median_size,
        right,
        "In each row, find the first size whose MAE is at most 1.01 times the row's least.",
        within=0.01,
        mistakes=[
            (exact, "That is the median size of the best group itself."),
            (
                mae.le(best + 0.01, axis=0).idxmax(axis=1).median(),
                "The margin is 1% of the best MAE: multiply by 1.01.",
            ),
        ],
    )
    return f"The very best groups have a median size of {exact:g}."


def exercise_3(honest_mae: object) -> str:
    mae = _scores("MAE")
    country = mae.index.str.partition(",").get_level_values(0)
    sizes = {name: mae[country != name].mean().idxmin() for name in set(country)}
    right = pd.Series(
        [row[sizes[name]] for name, (_, row) in zip(country, mae.iterrows(), strict=True)]
    )
    hindsight = mae.min(axis=1).mean()
    expect_close(
        honest_mae,
        right.mean(),
        "For each population, take the size with the least mean MAE in the other 19 countries, "
        "read off its own MAE at that size, and average the 40 results.",
        within=2e-6,
        mistakes=[
            (round(right.mean(), 4), "Close. Pass the mean unrounded, since a slip comes as near."),
            (hindsight, "Each population is still choosing by its own errors."),
            (mae.mean().min(), "Leave both sexes of the country out when you choose its size."),
        ],
    )
    return f"That gives {right.mean():.4f}, where hindsight gives {hindsight:.4f}."
