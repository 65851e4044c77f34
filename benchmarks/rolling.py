"""Rolling validation, at the size of Duerst, Schöley and Bohk-Ewald's study."""

from collections.abc import Iterator
from functools import partial

import mortkit as mk
from benchmarks._timing import Case

# 24 series of 50 years or more, each in full.
COUNTRIES = (
    "AUS AUT BEL BGR CAN CHE CZE DEUTE DEUTW DNK ESP FIN FRA GBR HUN IRL ITA JPN NLD NOR NZL PRT "
    "SWE USA"
)


def cases() -> Iterator[Case]:
    model = mk.LeeCarter(jump_off="observed")
    sweden = mk.load("SWE", "female").select(years=(1751, 2016), open_age=100)
    yield Case(
        "Rolling Lee-Carter, Sweden's 217 windows",
        lambda: mk.rolling_validation(model, sweden).summary(),
        0.5,
    )
    data = [mk.extend_kannisto(mk.load(code, sex)) for code in COUNTRIES.split() for sex in "fm"]
    copies = [
        mk.Mortality(rates=each.rates, sex=each.sex, name=f"{each.name} {number}")
        for number in range(10)
        for each in data
    ]
    study = partial(mk.rolling_validation, model)
    task = "Rolling Lee-Carter, 24 countries and both sexes"
    yield Case(task, partial(study, data), 10, larger=partial(study, copies))
