import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import mortkit as mk
from mortkit.smoothing.ungroup.composite_link import CompositeLink

TO_85 = [0, 1, *range(5, 90, 5)]


def e0_error(estimate, truth):
    return (estimate.life_expectancy() - truth.life_expectancy()).abs().max()


def log_error(rates, truth):
    return np.log(rates / truth.where(truth > 0)).loc[:99].abs().mean().mean()


@pytest.fixture(scope="module")
def grouped(denmark):
    return denmark.group("abridged")


@pytest.mark.parametrize("sex", ["female", "male"])
def test_danish_life_expectancy_is_recovered(sex):
    danes = mk.example("denmark", sex=sex)
    assert e0_error(mk.ungroup(danes.group("abridged"), open_age=99), danes) < 0.05


@pytest.mark.parametrize("country", ["SWE", "USA", "RUS"])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_hmd_life_expectancy_is_recovered(hmd, country, sex):
    truth = mk.load(country, sex=sex).select(open_age=100)
    truth = truth.select(years=(max(1900, truth.years[0]), None))
    assert e0_error(mk.ungroup(truth.group("abridged"), open_age=100), truth) < 0.05


@pytest.mark.parametrize("name", ["SWE_female", "FRATNP_female", "HUN_male"])
def test_rates_are_closer_to_the_truth_than_rs(r_case, name):
    case = r_case(f"{name}_pclm")
    year = case.results["year"]
    truth = case.data.select(years=(year, year))
    ours, rs = mk.ungroup(truth.group(TO_85)).rates[year], case.table("ungrouped")["rate"]
    assert log_error(ours, truth.rates[year]) < log_error(rs, truth.rates[year])
    errors = [
        e0_error(
            mk.Mortality(rates=each.to_frame(year), sex=truth.sex, infant_rule="coale-demeny"),
            truth,
        )
        for each in (ours, rs)
    ]
    assert errors[0] < errors[1]


def test_the_fit_is_the_minimum_of_the_penalised_deviance():
    counts = np.array([[30.0, 0, 55, 210, 90]])
    link = CompositeLink(np.array([0, 2, 5, 10, 15]), 24, spacing=4)

    def objective(theta):
        expected = link.total(link._curve(theta[None]))
        return 2 * (expected - counts * np.log(expected)).sum() + 3 * (np.diff(theta, 2) ** 2).sum()

    theta = link.fit(counts, np.ones((1, 24)), 3.0).coefficients[0]
    assert_allclose(theta, minimize(objective, np.ones_like(theta)).x, atol=1e-3)


@pytest.mark.parametrize("ages", ["abridged", 10, [0, 3, 15, 18, 40, 65, 66, 80]])
def test_group_totals_are_kept(denmark, ages):
    grouped = denmark.group(ages)
    single = mk.ungroup(grouped)
    assert list(single.ages) == list(range(111))
    assert single.smoothing.details["grouped"] is grouped
    assert_allclose(single.group(grouped.ages).deaths, grouped.deaths)
    assert_allclose(single.group(grouped.ages).exposures, grouped.exposures)


def test_infancy_is_found_inside_a_wider_group(denmark):
    ratio = mk.ungroup(denmark.group(5)).rates.loc[0] / denmark.rates.loc[0]
    assert ratio.between(0.7, 1.3).all()


def test_any_first_age_and_a_closed_last_group(denmark):
    adults = denmark.group(5).select(ages=(40, 80))
    single = mk.ungroup(adults)
    assert list(single.ages) == list(range(40, 85))
    assert not single.last_age_is_open
    assert log_error(single.rates, denmark.rates.loc[40:84]) < 0.08


def test_zeros_at_either_end_and_a_missing_year(grouped):
    deaths, exposures = grouped.deaths.drop(columns=1980), grouped.exposures.drop(columns=1980)
    deaths.loc[[0, 1, 90, 95]] = 0
    exposures.loc[95, 1990] = 0
    single = mk.ungroup(mk.Mortality(deaths, exposures))
    assert single.rates[1980].isna().all()
    assert np.isfinite(np.log(single.rates.drop(columns=1980))).all().all()
    assert_allclose(single.group(grouped.ages).deaths.drop(columns=1980), deaths)


def test_no_deaths_at_the_oldest_ages_do_not_make_life_endless(grouped):
    deaths = grouped.deaths
    deaths.loc[95] = 0
    single = mk.ungroup(mk.Mortality(deaths, grouped.exposures, sex="female"))
    assert (single.rates.loc[95:].diff().dropna() >= 0).all().all()
    assert e0_error(single, grouped) < 1


def test_rates_without_counts():
    kenya = mk.example("world", sex="male", country="Kenya")
    single = mk.ungroup(kenya)
    assert not single.has_counts
    assert e0_error(single, kenya) < 0.05
    assert_allclose(single.group(kenya.ages).rates.loc[:80], kenya.rates.loc[:80], rtol=0.005)


def test_a_year_does_not_depend_on_the_others(grouped):
    early = mk.ungroup(grouped.select(years=(None, 1980)))
    assert not early.smoothing.across_years
    assert_allclose(early.rates, mk.ungroup(grouped).rates.loc[:, :1980], rtol=1e-3)


def test_periods_become_years_that_back_tests_refuse(denmark):
    truth = denmark.select(years=(1975, 2009))
    periods = truth.group("abridged", step=5)
    single = mk.ungroup(periods, single_years=True)
    assert list(single.years) == list(truth.years)
    assert_allclose(single.group(periods.ages, step=5).deaths, periods.deaths)
    assert_allclose(single.group(periods.ages, step=5).exposures, periods.exposures)
    stepped = mk.ungroup(periods).life_expectancy().repeat(5).to_numpy()
    e0 = truth.life_expectancy()
    assert (single.life_expectancy() - e0).abs().mean() < (stepped - e0).abs().mean()
    for each in (single, single.observed, single.group(5)):
        with pytest.raises(mk.DataError, match="across years"):
            mk.rolling_validation(mk.LeeCarter(), each)


@pytest.mark.parametrize("model", [mk.LeeCarter(), mk.PoissonLeeCarter(), mk.HyndmanUllah()])
def test_models_take_the_result(grouped, denmark, model):
    single = mk.ungroup(grouped).select(open_age=99)
    ours, truth = (model.fit(each).forecast(10).rates for each in (single, denmark))
    assert log_error(ours.loc[50:90], truth.loc[50:90]) < 0.1


def test_grouping_sums_counts_and_reports_leftover_years(denmark):
    with pytest.warns(mk.DataWarning, match="2009-2012"):
        pooled = denmark.group(10, step=5)
    assert pooled.step == 5
    assert pooled.deaths.loc[90, 1979] == denmark.deaths.loc[90:, 1979:1983].sum().sum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: data.group([0, 3]), "groups start"),
        (lambda data: data.group("wide"), "abridged"),
        (lambda data: data.group(step=100), "at most"),
        (lambda data: mk.ungroup(data, open_age=200), "beyond any data"),
        (lambda data: mk.ungroup(data.group([0, 50])), "three age groups"),
        (lambda data: mk.ungroup(mk.smooth_spline(data)), "already smoothed"),
        (lambda data: mk.ungroup(pd.DataFrame()), "mk.Mortality"),
    ],
)
def test_bad_input_is_explained(grouped, call, message):
    with pytest.raises(mk.DataError, match=message):
        call(grouped)
