"""The search for the best reference group, on the 40 populations of the coherent paper."""

from collections.abc import Iterator

import mortkit as mk
from benchmarks._timing import Case

COUNTRIES = "AUS AUT BEL CAN CHE DEU DNK ESP FIN FRA GBR IRL ITA JPN NLD NOR NZL PRT SWE USA"


def cases() -> Iterator[Case]:
    raw = [mk.load(code, sex) for code in COUNTRIES.split() for sex in ("female", "male")]
    data = [mk.extend_kannisto(each.select(years=(1956, 2011)), replace_from=100) for each in raw]
    # The targets are for the time after smoothing, so it is done once, here.
    smoother = mk.method("LLD").smoother
    smoothed = {each.label: smoother(each.select(years=(1956, 2001))) for each in data}
    models = {"LL": "LL", "LLD": mk.method("LLD", smoother=lambda each: smoothed[each.label])}
    ten = [each.label for each in data[::4]]
    yield Case(
        "Group search after smoothing, LL and LLD: one population, 39 sizes",
        lambda: mk.search_groups(models, data, "France, female"),
        5,
        larger=lambda: mk.search_groups(models, data, ten),
    )
    yield Case(
        "The same for 40 populations, two cores",
        lambda: mk.search_groups(models, data, jobs=2),
        180,
    )
