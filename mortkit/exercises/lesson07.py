"""Lesson 7: adjusting for lifespan disparity."""

import numpy as np

from mortkit.exercises.expect import attempt, expect, expect_close, expect_type
from mortkit.models import LeeCarter, method
from mortkit.papers import ledger
from mortkit.sources import example
from mortkit.validation import holdout

_RIVALS = ["LC", "LCP", "LM", "BMS", "HU", "HUR", "HUW"]


def exercise_1(wins: object) -> str:
    cells = ledger("rabbi2018-thesis", "4.4")

    def count(values: str, *, signed: bool = False) -> int:
        errors = cells.pivot_table(values, index="row", columns="column", aggfunc="first")
        errors = errors if signed else errors.abs()
        return int((errors["LCD"] <= errors[_RIVALS].min(axis=1)).sum())

    right = count("published")
    expect_close(
        wins,
        right,
        'Pivot the "published" column to countries by methods, take absolute values, and count '
        "the rows in which LCD is the least.",
        within=0.01,
        mistakes=[
            (count("published", signed=True), "The best mean error is the closest to zero."),
            (count("computed"), 'That is the count from our values. Use "published".'),
            (right + 1, "One too many. Count from the table, not from the thesis's text."),
        ],
    )
    return f"LCD is closest to zero in {right} of the 20 countries."


def exercise_2(gain: object) -> str:
    men = example("denmark", sex="male")
    models = {
        "LM": method("LM"),
        "smoothed": method("LCD", adjust="e0"),
        "adjusted": method("LM", adjust="disparity"),
    }
    mae = holdout(models, men).summary()["MAE"].xs("log_rate", level="measure")
    right = mae["LM"] - mae["smoothed"]
    expect_close(
        gain,
        right,
        'Hold out ten years of the Danish men for "LM" and for mk.method("LCD", adjust="e0"), '
        'and subtract their MAEs in the "log_rate" rows.',
        within=2e-4,
        mistakes=[
            (-right, "Subtract the other way round: a gain is positive."),
            (mae["LM"] - mae["adjusted"], "That is what the adjustment alone gains."),
            (mae["smoothed"], "That is the smoothed model's MAE. Subtract it from Lee-Miller's."),
        ],
    )
    return f"Smoothing lowers the MAE from {mae['LM']:.3f} to {mae['smoothed']:.3f}."


def exercise_3(answer: object) -> str:
    model = expect_type(answer, LeeCarter, 'a model such as mk.method("LCD", drift_window=10)')
    men = example("usa", sex="male").select(years=(1980, 2019), open_age=100)
    fit = attempt(model.fit, men.select(years=(None, 2009)))
    disparity = fit.forecast(10).lifespan_disparity()
    expect(np.isfinite(disparity).all(), "Your forecast of e† has missing values.")
    change = disparity[2019] - disparity[2010]
    found = f"Your e† changes by {change:+.2f} years from 2010 to 2019."
    expect(change > 0, f"{found} Try a drift_window in which the men's e† rose.")
    e0 = fit.forecast(10).life_expectancy()
    return f"{found} Life expectancy changes by {e0[2019] - e0[2010]:+.2f}."
