"""What no population's rates do, however long the trends run (lesson 14).

ages        infants die at least twice as often as one-year-olds; from 60, rates rise with age
sexes       after 20 years their slopes meet; men's rates do not fall below women's
"""

import numpy as np

from mortkit._support.types import Array, Labels

_OLD, _LEAST_RISE = 60, 0.01  # in the log rate, for each year of age
_TESTED_YEARS, _MEETING_HALF_LIFE = 20, 10


def ages_in_order(log_rates: Array, ages: Labels, start: Array) -> Array:
    """Years x ages. Infants who `start` with less than twice the next rate keep that ratio."""
    log_rates = log_rates.copy()
    if ages[:2].tolist() == [0, 1]:
        floor = log_rates[:, 1] + min(np.log(2), start[0] - start[1])
        log_rates[:, 0] = np.maximum(log_rates[:, 0], floor)
    rise = _LEAST_RISE * ages[ages >= _OLD]
    old = log_rates[:, ages >= _OLD] - rise
    # Raising the dips alone, or lowering the peaks alone, would shift the level.
    raised = np.maximum.accumulate(old, axis=1)
    lowered = np.minimum.accumulate(old[:, ::-1], axis=1)[:, ::-1]
    log_rates[:, ages >= _OLD] = (raised + lowered) / 2 + rise
    return log_rates


def sexes_in_order(starts: Array, steps: Array, ages: Labels) -> Array:
    """The log rates of women and of men, from the `starts` and yearly `steps` of the two."""
    ahead = np.arange(1, steps.shape[1] + 1)[:, None]
    shared = steps.mean(axis=0)
    apart = 0.5 ** (np.maximum(ahead - _TESTED_YEARS, 0) / _MEETING_HALF_LIFE)
    paths = starts[:, None] + (shared + apart * (steps - shared)).cumsum(axis=1)
    women, men = (
        ages_in_order(path, ages, start) for path, start in zip(paths, starts, strict=True)
    )
    # Where women's rate is the higher today, that is phased out.
    allowed = np.maximum(starts[0] - starts[1], 0) * np.maximum(1 - ahead / _TESTED_YEARS, 0)
    middle = (women + men) / 2
    return np.array(
        [np.minimum(women, middle + allowed / 2), np.maximum(men, middle - allowed / 2)]
    )
