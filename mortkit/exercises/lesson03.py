"""Lesson 3: Lee-Carter's variants."""

from typing import Any

import numpy as np

from mortkit.exercises.expect import attempt, expect, expect_close
from mortkit.models import LeeCarter, method
from mortkit.sources import example
from mortkit.validation import holdout


def exercise_1(rate: object) -> str:
    train = example("denmark", sex="male").select(years=(1974, 2002))
    fit = LeeCarter().fit(train)
    right = LeeCarter(jump_off="observed").fit(train).forecast(10).rates[2012][70]
    last, step = train.rates[2002][70], fit.bx[70] * fit.drift
    expect_close(
        rate,
        right,
        "Multiply the observed rate of 2002 by exp(b h drift), with b at age 70 and h = 10.",
        within=2e-5,
        mistakes=[
            (fit.forecast(10).rates[2012][70], "That starts from the fitted rate of 2002."),
            (np.log(right), "That is the log rate. Take np.exp of it."),
            (last * np.exp(step), "That is one year ahead; 2012 is ten."),
            (last * np.exp(-10 * step), "The drift is already negative: do not subtract it."),
        ],
    )
    return f"The rate falls from {last:.4f} to {right:.4f}."


def exercise_2(ages_inside: object) -> str:
    men = example("usa", sex="male").select(open_age=100)
    forecast = method("LM").fit(men.select(years=(1950, 1999))).forecast(20)

    def count(level: int) -> int:
        limits = forecast.interval("rates", level=level).xs(2019, level="year")
        return int(men.rates[2019].between(limits["lower"], limits["upper"]).sum())

    right = count(95)
    expect_close(
        ages_inside,
        right,
        'Take .interval("rates").xs(2019, level="year") and count the ages at which '
        "men.rates[2019] lies between lower and upper.",
        within=0.01,
        mistakes=[
            (right / len(men.ages), "That is the share. Give the number of ages."),
            (len(men.ages) - right, "Those are the ages outside the interval."),
            (count(80), "That is for the 80% interval. Use level=95."),
        ],
    )
    return f"The 95% intervals held at {right} of {len(men.ages)} ages."


def exercise_3(model: Any) -> str:
    expect(not isinstance(model, type), "Pass a model, not its class: add () after the name.")
    expect(hasattr(model, "fit"), "The answer should be a model: an object with fit(data).")
    findings, wins = [], []
    for sex in ("male", "female"):
        result = attempt(holdout, {"yours": model, "LM": "LM"}, example("denmark", sex=sex))
        expect(result.failures.empty, f"Your model failed: {' '.join(result.failures['reason'])}")
        mae = result.summary()["MAE"].xs("log_rate", level="measure")
        findings.append(f"{sex}s {mae['yours']:.3f} against {mae['LM']:.3f}")
        wins.append(mae["yours"] < mae["LM"] - 1e-9)
    found = f"Your MAE against Lee-Miller's: {'; '.join(findings)}."
    expect(all(wins), f"{found} Lee-Miller carries one year's noise forward. Can you calm it?")
    return f"{found} Now try it on data that you did not use to choose it."
