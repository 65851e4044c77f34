"""Refusing rates that no population has, while raw old-age rates may well pass 1."""

import numpy as np

from mortkit._grid import Array, Labels
from mortkit.errors import DataError

# Ages from and below, a rate, and the share of cells that may pass it. The shares leave room for
# tiny populations, in which one death among a few months of exposure is a rate above 1.
_BOUNDS = ((0, 80, 1, 0.25), (70, 90, 1, 0.6), (0, 200, 10, 0.5))
_USUAL_AT_70 = 0.028  # populations lie within a factor of three of this


def advice_on_scale(rates: Array, ages: Labels) -> str:
    """Name the unit in which these rates, by age along the last axis, would be a population's."""
    adult = (rates > 0) & (ages >= 60) & (ages < 100)
    if not adult.any():  # the young differ a hundredfold between populations
        return "If the source gives them per 1,000 or the like, divide them, or give mk.read per=."
    usual = np.broadcast_to(_USUAL_AT_70 * np.exp(0.09 * (ages - 70)), rates.shape)
    per = 10 ** round(float(np.median(np.log10(rates[adult] / usual[adult]))))
    if per < 100:
        return "Their scale is right at most ages, so correct those that are too high."
    return f"They seem to be per {per:,}: divide them, or add per={per} to mk.read."


def check_rates(rates: Array, ages: Labels, label: str, from_counts: bool) -> None:
    for first, end, bound, share in _BOUNDS:
        band = rates[:, (ages >= first) & (ages < end)]
        high = band > bound
        if high.sum() <= share * np.isfinite(band).sum():
            continue
        remedy = f"{advice_on_scale(rates, ages)} If they are counts, give deaths and exposures."
        if from_counts:
            remedy = (
                "Deaths and exposures may be swapped: give them the other way round. If exposures "
                "are in thousands, multiply them."
            )
        raise DataError(
            f"{label}: {high.sum():,} death rates are above {bound} a year (the highest is "
            f"{np.nanmax(band):,.4g}), too many for any population. {remedy}"
        )
