"""The recommended method, and the calibration of its intervals."""

from collections.abc import Iterator

import mortkit as mk
from benchmarks._timing import Case, sweden


def cases() -> Iterator[Case]:
    data = sweden()
    yield Case(
        "Recommended method: fit, and e0 limits for 30 years",
        lambda: mk.method("recommended").fit(data).forecast(30).interval(),
        1,
    )
    yield Case(
        "The same, calibrated on 20 past forecasts",
        lambda: mk.Calibrated("recommended").fit(data).forecast(30).interval(),
        None,
    )
    codes = mk.available().index[:10]
    group = [each.select((1950, None), open_age=100) for each in mk.load(codes, ["f", "m"])]
    yield Case(
        "The same uncalibrated, with a group of 20",
        lambda: mk.method("recommended").fit(group)[group[0].label].forecast(30).interval(),
        2,
    )
