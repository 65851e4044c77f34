"""What the smoothers need to know about cells: where they lie and how much they count."""

import numpy as np

from mortkit._closing import OLD_AGE
from mortkit._grid import Array, Labels, widths
from mortkit._zeros import lowering
from mortkit.errors import counted, spans
from mortkit.mortality import Mortality

_IMPLAUSIBLE_RATE = 2
_MANY_ZEROS = 0.05


def centres(ages: Labels) -> Array:
    """The middle single age of each group: 60 for age 60, and 62 for 60-64."""
    return ages + (widths(ages) - 1) / 2


def exposures_or_stationary(data: Mortality, births: float = 100_000) -> Array:
    """Exposures, or without counts those of a stationary population under each year's rates.

    Cells with a missing rate get none.
    """
    missing = np.isnan(data._rates)
    if data._exposures is not None:
        return np.where(missing, 0, np.nan_to_num(data._exposures))
    spread = widths(data._ages)
    hazards = np.maximum(np.nan_to_num(data._rates) * spread, 1e-12)
    survivors = np.exp(hazards - hazards.cumsum(axis=1))
    lived = spread * -np.expm1(-hazards) / hazards
    if data.last_age_is_open:
        np.divide(1, data._rates[:, -1], out=lived[:, -1], where=data._rates[:, -1] > 0)
    return np.where(missing, 0, births * survivors * lived)


def notes_on_holes(data: Mortality) -> list[str]:
    """A sentence on the missing cells that a smoother fills; empty old ages need none."""
    holes = data._holes
    if not holes.any():
        return []
    return [
        f"smoothing filled {counted(holes.sum(), 'missing rate')} (ages "
        f"{spans(data._ages[holes.any(axis=0)])}; years "
        f"{spans(data._years[holes.any(axis=1)], data.step)}). They are estimates: look for the "
        "true ones in the source."
    ]


def notes_on_extremes(data: Mortality, rates: Array) -> list[str]:
    """A sentence on smoothed `rates` that have run away where the data give out."""
    extreme = rates > _IMPLAUSIBLE_RATE
    if not extreme.any():
        return []
    ages = spans(data._ages[extreme.any(axis=0)])
    return [
        f"smoothed rates exceed {_IMPLAUSIBLE_RATE} at ages {ages} "
        f"in {counted(extreme.any(axis=1).sum(), 'year')}, where there is little to go on. Pool "
        "the oldest ages with select(open_age=...), or apply mk.extend_kannisto(data) first."
    ]


def notes_on_zeros(data: Mortality, rates: Array, smoother: str) -> list[str]:
    """A sentence on the bias of a `smoother` of log rates, if it has many zeros to leave out."""
    used = data._has_data
    younger = data._rates[used][:, data._ages < OLD_AGE]
    if not younger.size or (share := (younger == 0).mean()) <= _MANY_ZEROS:
        return []
    return [
        f"{share:.0%} of the rates below age {OLD_AGE} are zero. The {smoother} leaves them out, "
        f"so it runs too high at those ages. {lowering(data, data._rates[used], rates[used])} "
        'mk.smooth_surface(data) counts them; in a model, use smoother="surface".'
    ]
