"""Cohort tables, survival and annuities, against closed forms and identities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mortkit as mk


@pytest.fixture(scope="module")
def forecast(denmark):
    return mk.LeeCarter().fit(denmark.select(ages=(30, 99))).forecast(40, paths=100)


@pytest.fixture(scope="module")
def retired(forecast):
    return mk.Cohort(forecast, age=65)


def test_a_constant_rate_gives_the_geometric_closed_forms():
    m, interest = 0.05, 0.03
    data = mk.Mortality(rates=pd.DataFrame(m, range(60, 71), range(2000, 2011)))
    cohort = mk.Cohort(data, year=2000)
    p, p_open, v = (2 - m) / (2 + m), np.exp(-m), 1 / (1 + interest)
    first_ten = (1 - (p * v) ** 10) / (1 - p * v)
    assert cohort.life_expectancy().value == pytest.approx(1 / m)
    assert cohort.survival(75).value == pytest.approx(p**10 * p_open**5)
    assert cohort.annuity(interest, term=10).value == pytest.approx(first_ten)
    rest = (p * v) ** 10 / (1 - p_open * v)
    assert cohort.annuity(interest).value == pytest.approx(first_ten + rest)
    assert cohort.annuity(interest, deferral=15).value == pytest.approx(rest * (p_open * v) ** 5)


def test_the_diagonal_runs_from_the_data_into_the_forecast(forecast):
    table = mk.Cohort(forecast, age=60, born=1940).life_table(radix=1000)
    rates = pd.concat([forecast.data.rates, forecast.rates], axis=1)
    assert list(table.mx) == [rates.loc[age, 1940 + age] for age in range(60, 100)]
    assert list(table.year) == list(range(2000, 2040))
    assert table.dx.sum() == pytest.approx(1000)
    assert_allclose(table.dx / table.Lx, table.mx)
    assert_allclose(table.Tx, table.Lx[::-1].cumsum()[::-1])


def test_each_path_is_followed_along_its_own_diagonal(forecast, retired):
    diagonals = forecast.simulated_rates[:, np.arange(35), np.arange(35, 70)]
    tables = mk.LifeTable(diagonals, range(65, 100))
    assert_allclose(retired.life_expectancy().paths, tables.life_expectancy(65))
    assert_allclose(retired.survival(90).interval(80), np.quantile(tables.lx[:, 25], [0.1, 0.9]))
    assert_allclose(retired.interval("lx", 80).loc[90], retired.survival(90).interval(80))


def test_what_has_been_observed_is_the_same_on_every_path(forecast, retired):
    past = mk.Cohort(forecast, age=65, year=1980).survival(70)
    assert_allclose(past.paths, past.value)
    assert list(retired.survival(65).interval()) == [1, 1]


def test_annuity_identities_hold_on_every_path(retired):
    def value(interest=0.02, **options):
        return retired.annuity(interest, **options).paths

    assert_allclose(value(timing="immediate"), value() - 1)
    assert_allclose(value(term=12) + value(deferral=12), value())
    assert_allclose(value(term=500), value())
    assert_allclose(value(term=1, deferral=20), retired.survival(85).paths / 1.02**20)
    assert_allclose(value(0) - 0.5, retired.life_expectancy().paths, atol=0.01)


@pytest.mark.parametrize("groups", [{}, {"ages": "abridged"}, {"ages": "abridged", "step": 5}])
@pytest.mark.parametrize("age", [0, 65])
def test_the_period_basis_is_the_period_table_and_grouping_changes_little(usa, groups, age):
    forecast = mk.LeeCarter().fit(usa.group(**groups)).forecast(105, paths=20)
    period = mk.Cohort(forecast, age=age, year=2030, basis="period").life_expectancy()
    assert period.value == pytest.approx(forecast.life_expectancy(age)[2030])
    assert_allclose(period.paths, forecast.paths(age=age).loc[2030])
    single = mk.Cohort(mk.LeeCarter().fit(usa).forecast(105), age=age)
    grouped = mk.Cohort(forecast, age=age)
    assert grouped.annuity(0.02).value == pytest.approx(single.annuity(0.02).value, rel=0.01)
    assert grouped.survival(87).value == pytest.approx(single.survival(87).value, abs=0.015)


def test_a_short_horizon_names_the_least_that_will_do(denmark):
    fit = mk.LeeCarter().fit(denmark.select(ages=(60, 99)))
    cohort = mk.Cohort(fit.forecast(34), age=65)
    with pytest.raises(mk.DataError, match=r"forecast\(35\)"):
        cohort.life_expectancy()
    assert cohort.survival(99).value == mk.Cohort(fit.forecast(35), age=65).life_table().lx[99]


def test_missing_years_matter_only_on_the_way(denmark):
    rates = denmark.rates
    rates[1990] = np.nan
    cohort = mk.Cohort(mk.Mortality(rates=rates), age=70, year=1980)
    assert cohort.survival(80).value == mk.Cohort(denmark, age=70, year=1980).survival(80).value
    with pytest.raises(mk.DataError, match="missing in 1990"):
        cohort.survival(81)


def test_what_is_assumed_about_the_oldest_ages_is_said(denmark):
    with pytest.warns(mk.DataWarning, match="cut at 89"):
        mk.Cohort(denmark.select(ages=(60, 89)), age=70, year=1980).life_expectancy()
    rates = denmark.rates
    rates.loc[99] = 0
    with pytest.warns(mk.DataWarning, match=r"open_age=98"):
        assert mk.Cohort(mk.Mortality(rates=rates), age=70, year=1980).annuity(0).value < 20


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: mk.Cohort(f.rates), "not a DataFrame"),
        (lambda f: mk.Cohort(f, age=20), "30-99"),
        (lambda f: mk.Cohort(f, year=2000, born=1950), "not both"),
        (lambda f: mk.Cohort(f, born=1900).life_table(), "start in 1974"),
        (lambda f: mk.Cohort(f, age=65).annuity(3), "3% a year, use interest=0.03"),
        (lambda f: mk.Cohort(f, age=65).annuity(-0.9), "term="),
        (lambda f: mk.Cohort(f, age=65).survival(20), "at least 65"),
        (lambda f: mk.Cohort(f.data, age=65, year=1980).survival(70).interval(), "no interval"),
    ],
)
def test_bad_requests_get_a_remedy(forecast, call, message):
    with pytest.raises(mk.DataError, match=message):
        call(forecast)


@pytest.mark.parametrize("radix", [0, -1, float("nan"), "100000"])
def test_a_radix_must_be_positive_in_period_and_cohort_tables(radix):
    data = mk.example("denmark").select(open_age=90)
    with pytest.raises(mk.DataError, match="radix"):
        data.life_table(2000, radix)
    with pytest.raises(mk.DataError, match="radix"):
        mk.Cohort(data, age=80, year=1980).life_table(radix)


@pytest.fixture(scope="module")
def pensioner(denmark):
    return mk.Cohort(mk.LeeCarter().fit(denmark.select(ages=(60, None))).forecast(40), age=65)


@pytest.mark.parametrize("per_year", [2, 12])
def test_instalments_follow_the_textbook_formula_for_evenly_spread_deaths(pensioner, per_year):
    i, m = 0.03, per_year
    d, i_m, d_m = i / (1 + i), m * ((1 + i) ** (1 / m) - 1), m * (1 - (1 + i) ** (-1 / m))
    ending = 1 - pensioner.survival(85).value / (1 + i) ** 20
    yearly = pensioner.annuity(i, term=20).value
    due = pensioner.annuity(i, term=20, per_year=m).value
    assert due == pytest.approx((i * d * yearly - (i - i_m) * ending) / (i_m * d_m))
    late = pensioner.annuity(i, term=20, per_year=m, timing="immediate").value
    assert due - late == pytest.approx(ending / m)
    rest = pensioner.annuity(i, deferral=20, per_year=m).value
    assert due + rest == pytest.approx(pensioner.annuity(i, per_year=m).value)
    assert pensioner.annuity(i, term=150, per_year=m).value == pytest.approx(due + rest)


def test_daily_payments_without_interest_add_up_to_life_expectancy(pensioner):
    days = pensioner.annuity(0, per_year=365).value
    assert days == pytest.approx(pensioner.life_expectancy().value + 0.5 / 365, abs=1e-5)


def test_an_estimate_counts_as_a_number_and_keeps_its_interval(pensioner):
    annuity, dearer = pensioner.annuity(0.03), pensioner.annuity(0.01)
    assert round(annuity, 2) == round(annuity.value, 2) and round(annuity) == round(annuity.value)
    for cost in (annuity * 1000, 1000 * annuity, np.float64(1000) * annuity, annuity / 0.001):
        assert_allclose(cost.interval(), 1000 * annuity.interval())
    assert f"{1000 * annuity.value:,.0f} (95% interval" in repr(annuity * 1000)
    assert_allclose((dearer - annuity).paths, dearer.paths - annuity.paths)
    assert_allclose((1 - 1 / annuity).paths, 1 - 1 / annuity.paths)
    assert sum([annuity, dearer]).value == annuity.value + dearer.value
    assert max(annuity, dearer) is dearer and 10 < annuity <= annuity.value


def test_cohorts_annuities_and_decompositions_export_as_tables(pensioner, denmark, tmp_path):
    def exported(result, **options):
        return pd.read_csv(mk.export(result, tmp_path / "it.csv", overwrite=True, **options))

    table = exported(pensioner, radix=1000).set_index("age")
    assert table.loc[70, ["population", "basis", "year"]].tolist() == ["Denmark", "cohort", 2018]
    assert_allclose(table["lx"], pensioner.life_table(1000)["lx"])
    annuities = {"low": pensioner.annuity(0.01), "high": pensioner.annuity(0.03)}
    table = exported(annuities, level=80).set_index("result")
    assert table.at["high", "lower_80"] == pytest.approx(annuities["high"].interval(80)["lower"])
    assert len(pd.read_excel(mk.export(annuities, tmp_path / "it.xlsx"))) == 2
    change = mk.decompose(denmark, years=(1980, 2010), groups=10)
    assert exported(change)["years"].sum() == pytest.approx(change.total.value)
