import numpy as np
import pytest

import mortkit as mk

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")


def flagged(data):
    table = mk.check_data(data).table
    return set(table.index[table["cases"].fillna(0) > 0])


def followed(data, name):
    return eval(mk.check_data(data).table.loc[name, "call"], {"mk": mk, "data": data})


def years_of(table):
    return set(table.index[table["flagged"]])


def plant(data, ages, years, factor, counts=True):
    deaths = data.deaths
    deaths.loc[ages, years] *= factor
    if counts:
        return mk.Mortality(deaths, data.exposures)
    return mk.Mortality(rates=deaths / data.exposures)


@pytest.mark.parametrize("size", [3e3, 1e5, 1e7])
def test_chance_alone_raises_no_flag(simulated, size):
    for seed in range(5):
        assert flagged(simulated(size, seed=seed).data) <= ({"zeros"} if size < 1e4 else set())


@pytest.mark.parametrize("name", ["denmark", "finland"])
def test_it_is_quiet_on_good_registers(name):
    assert flagged(mk.example(name).group("abridged")) == set()
    assert flagged(mk.example(name, "male")) <= {"zeros"}
    assert mk.check_data(mk.example(name).select(ages=(20, None))).is_clean


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize(
    ("ages", "years", "factor", "name", "cases", "cured"),
    [
        ([5, 9], [1970], 0, "zeros", 2, True),
        (slice(None), [1970, 1971], np.nan, "missing years", 2, True),
        ([40], [1970], np.nan, "missing cells", 1, True),
        (list(range(30, 90, 10)), list(range(1960, 1970)), 1.15, "age heaping", 10, True),
        (slice(15, 39), [1980], 1.5, "odd years", 1, True),
        (slice(None), [2009], 0.7, "odd years", 1, True),
        (slice(None), [1976, 1992], 1.4, "odd years", 2, None),
        ([50], [1980], 10, "implausible rates", 1, None),
        ([50], [1980], 0.1, "implausible rates", 1, None),
        (slice(None), slice(None), 0.001, "implausible rates", 91 * 50, None),
    ],
)
def test_a_planted_fault_is_found_and_its_advice_runs(
    simulated, counts, ages, years, factor, name, cases, cured
):
    data = plant(simulated().data, ages, years, factor, counts)
    check = mk.check_data(data)
    assert check.table.loc[name, "cases"] == cases
    assert not check.is_clean and check.table.loc[name, "call"] in repr(check)
    result = followed(data, name)
    assert name not in flagged(result) if cured else len(repr(result))


def test_heaping_that_cancels_in_the_rates_is_found_in_the_deaths(simulated):
    data = simulated().data
    heaps = np.where(data.ages % 10 == 0, 1.3, 1)[:, None]
    assert flagged(mk.Mortality(data.deaths * heaps, data.exposures * heaps)) == {"age heaping"}


def test_one_wrong_cell_does_not_make_its_year_odd(denmark):
    assert flagged(plant(denmark, [62], [2002], 10)) == {"zeros", "implausible rates"}


def test_a_copied_year_and_deaths_without_exposure(denmark):
    deaths, exposures = denmark.deaths, denmark.exposures
    deaths[1990], exposures.loc[70, 2000] = deaths[1989], 0
    check = mk.check_data(mk.Mortality(deaths, exposures))
    assert years_of(check.odd_years) == {1990}
    assert check.implausible.loc[70, 2000] and check.implausible.sum().sum() == 1


@pytest.mark.parametrize(
    "cut", [{"years": (2000, 2000)}, {"ages": (99, 99)}, {"ages": (0, 1)}, {"ages": (29, 41)}]
)
def test_tiny_tables_get_a_table_and_a_picture(denmark, cut):
    check = mk.check_data(denmark.select(**cut))
    assert "<img" in check._repr_html_() and len(check.to_frame()) == 6


def test_what_cannot_be_checked_says_so():
    table = mk.check_data(mk.example("world", country="Kenya")).table
    assert list(table.index[table["cases"].isna()]) == ["age heaping", "odd years"]


def test_real_faults(hmd):
    belgium, iceland = mk.load("BEL", "male"), mk.load("ISL", "female")
    assert "1914-1918" in mk.check_data(belgium).table.loc["missing years", "found"]
    for code in ("ESP", "PRT"):
        heaped = years_of(mk.check_data(mk.load(code, "female")).heaping)
        assert 1945 in heaped and max(heaped) < 1980
    for code in ("ESP", "SWE", "CHE", "ISL"):
        assert 1918 in years_of(mk.check_data(mk.load(code, "female")).odd_years)
    assert flagged(mk.load("JPN", "male").select(open_age=95)) == set()
    for data in (belgium, iceland):
        for name in flagged(data):
            assert name not in flagged(followed(data, name)), name
