"""Appendix B of Duerst, Schöley and Bohk-Ewald (2023): from the UN's groups to single years.

Steps 1 and 3 are done by `WPP.mortality`. The step numbers are the paper's.
"""

import numpy as np
import pandas as pd

from mortkit._grid import Array, Labels
from mortkit.mortality import Mortality
from mortkit.smoothing import ungroup

OPEN_AGE = 100  # one of the paper's four; it does not say which each region got
_LAST_GROUP, _ADULT = 95, 40
_SMALL = 100_000  # the paper's "100", in the UN's thousands
_INFLATION = 100  # its 100,000 times thousands
_HALF_DIE = 2 / 3  # the rate that gives q = 0.5
_PENALTIES = np.logspace(-3, 6, 91)


def prepare(data: Mortality) -> tuple[Mortality, dict[str, int]]:
    """Rates by single age and year, and how many cells each repair changed.

    The splines of step 4 run through all periods, so later years shape earlier ones. Back-tests
    refuse such data; the result is left unmarked, because the paper tests on it all the same.
    """
    data = data.select(open_age=_LAST_GROUP)
    counts = data._counts("Preparing the UN's data", "use mk.WPP().mortality(...)")
    ages, years = data._ages, np.arange(data._years[0], data._years[-1] + data.step)
    middles = data._years + (data.step - 1) / 2
    deaths, exposures = (smoothing_spline(middles, each / data.step, years) for each in counts)
    is_small = bool((exposures[:, ages == 75] < _SMALL).any())

    repairs = {"inflated": int(is_small)}
    deaths, repairs["deaths_not_positive"] = _from_younger(deaths)
    exposures, repairs["exposures_not_positive"] = _from_younger(exposures)
    rates: Array = deaths / exposures
    too_high = (rates >= 1) & (ages >= 90)
    rates[too_high], repairs["rate_above_1"] = _HALF_DIE, int(too_high.sum())
    rates, repairs["falling_groups"] = _never_falling(rates, ages)

    grouped = Mortality(
        rates=pd.DataFrame(rates.T, ages, years),
        exposures=pd.DataFrame(exposures.T, ages, years) * (_INFLATION if is_small else 1),
        sex=data.sex,
        name=data.name,
    )
    single = ungroup(grouped, open_age=OPEN_AGE)
    rates, repairs["falling_ages"] = _never_falling(single._rates, single._ages)
    table = pd.DataFrame(rates.T, single.ages, years)
    return Mortality(rates=table, sex=data.sex, name=data.name), repairs


def smoothing_spline(x: Array, values: Array, at: Array) -> Array:
    """A cubic smoothing spline through each column, straight beyond the ends of `x`.

    Each penalty minimises generalised cross-validation. The columns share one eigenbasis, which
    SciPy's `make_smoothing_spline` would not use.
    """
    from scipy.interpolate import CubicSpline

    basis = CubicSpline(x, np.eye(len(x)), bc_type="natural")
    # The integral of f''² is the sum over knots of f times the jump in f'''.
    jumps = np.diff(6 * basis.c[0], axis=0, prepend=0, append=0)
    roughness, vectors = np.linalg.eigh(jumps)
    kept = 1 / (1 + _PENALTIES[:, None] * np.maximum(roughness, 0))
    parts = vectors.T @ values
    scores = (1 - kept) ** 2 @ parts**2 / (1 - kept).sum(axis=1, keepdims=True) ** 2
    fitted = vectors @ (kept[scores.argmin(axis=0)].T * parts)
    inside = np.clip(at, x[0], x[-1])
    return np.asarray((basis(inside) + (at - inside)[:, None] * basis(inside, 1)) @ fitted)


def _from_younger(counts: Array) -> tuple[Array, int]:
    is_bad = counts <= 0
    filled = pd.DataFrame(counts).mask(is_bad).ffill(axis=1).bfill(axis=1)
    return filled.to_numpy(), int(is_bad.sum())


def _never_falling(rates: Array, ages: Labels) -> tuple[Array, int]:
    mended = rates.copy()
    mended[:, ages >= _ADULT] = np.maximum.accumulate(rates[:, ages >= _ADULT], axis=1)
    # Where the curve is level, rounding alone decides whether a rate falls.
    return mended, int((mended > rates * (1 + 1e-6)).sum())
