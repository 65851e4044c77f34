"""The guided part of Rabbi's thesis: LCD, and its error in ten held-out years."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from mortkit.exercises.expect import expect_close, expect_type
from mortkit.models.lee_carter import LeeCarterFit

_HELD_OUT = 10  # years, as in the thesis's section 2.3


def turn_a(disparity: object, life_table: object) -> str:
    table = expect_type(life_table, pd.DataFrame, "followed by the life table")
    right = (table["mx"] * table["lx"] * table["ex"]).sum()
    expect_close(
        disparity,
        right,
        'Multiply the columns "mx", "lx" and "ex", and add up over the ages.',
        within=0.005,
        mistakes=[
            ((table["dx"] * table["ex"]).sum(), "The thesis has mx times lx in the place of dx."),
            ((table["mx"] * table["ex"]).sum(), "Few reach the oldest ages. Multiply by lx too."),
        ],
    )
    return f"On average, a death cuts short {right:.2f} years of life."


def turn_b(k_adjusted: object, plain: object, fitted_table: object, target: object) -> str:
    fit = expect_type(plain, LeeCarterFit, "followed by the unadjusted fit")
    table = expect_type(fitted_table, pd.DataFrame, "followed by the fit and its life table")
    observed = expect_type(target, float, "followed by the fit, its life table and the target")
    before = fit.kt.iloc[-1]

    def gap(k: float) -> float:
        return (np.exp(fit.ax + fit.bx * k) * table["lx"] * table["ex"]).sum() - observed

    reach = np.ptp(fit.kt)
    right = brentq(gap, before - reach, before + reach)
    expect_close(
        k_adjusted,
        right,
        "Find the k at which the sum in equation 3 equals the target. Take lx and ex from "
        "fitted_table, and do not rebuild it as k changes.",
        within=0.02,
        mistakes=[(before, "That is the index before the adjustment.")],
    )
    return f"The adjustment moves the last year's index from {before:.1f} to {right:.1f}."


def turn_c(log_forecast: object, lcd: object, last_smoothed: object) -> str:
    fit = expect_type(lcd, LeeCarterFit, "followed by the fit")
    start = expect_type(last_smoothed, pd.Series, "followed by the fit and the last smoothed rates")
    change = np.outer(fit.bx, fit.drift * np.arange(1, _HELD_OUT + 1))
    right = np.log(start.to_numpy())[:, None] + change
    from_fitted = np.log(fit.fitted.to_numpy()[:, -1:]) + change
    expect_close(
        log_forecast,
        right,
        "Each column is equation 4, for h from 1 to 10. The drift is the mean of the steps of "
        "lcd.kt, which are one fewer than its years.",
        within=0.001,
        mistakes=[
            (change, "That is the change. Add the logarithm of the last smoothed rates."),
            (np.exp(right), "Those are rates. Give their logarithms."),
            (right - change[:, :1], "The first forecast year has h = 1, not 0."),
            (from_fitted, "That starts from the fitted rates. LCD starts from the smoothed ones."),
        ],
    )
    return f"The index changes by {fit.drift:.2f} a year, and each age follows at its own pace."


def turn_d(mae: object, forecast: object, actual: object) -> str:
    ahead, then = (
        expect_type(each, pd.DataFrame, "followed by the two tables of rates").to_numpy()
        for each in (forecast, actual)
    )
    errors = np.log(ahead / then)
    right = np.abs(errors).mean()
    expect_close(
        mae,
        right,
        "Give one number: the mean size of the errors in log rates, over all ages and years.",
        within=0.0005,
        mistakes=[
            (np.abs(ahead - then).mean(), "That is the error of the rates. Take logarithms first."),
            (errors.mean(), "Errors of opposite signs have cancelled. Take their sizes first."),
            ((errors**2).mean(), "That is the mean square, which Table 4.3 gives."),
        ],
    )
    return f"A forecast rate is typically about {right:.0%} away from the observed one."
