"""Separate forecasts are independent, and the members of a coherent one are not."""

import numpy as np
import pandas as pd
import pytest

import mortkit as mk

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")
QUICK = {"components": 2, "index_model": "random_walk"}


@pytest.fixture(scope="module")
def pair():
    return [mk.example("denmark", sex).select(ages=(60, None)) for sex in ("female", "male")]


def correlation(forecasts):
    return np.corrcoef([each.paths(age=60).iloc[-1] for each in forecasts])[0, 1]


@pytest.mark.parametrize(
    "model",
    [
        *(mk.Naive(), mk.LeeCarter(), mk.PoissonLeeCarter(), mk.HyndmanUllah(**QUICK)),
        *(mk.RecentTrend(), mk.CairnsBlakeDowd(), mk.AgePeriodCohort()),
        *(mk.Combination(["LM", "naive"]), mk.Calibrated("LM", windows=4)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_populations_fitted_apart_are_independent_and_repeatable(pair, model):
    forecasts = [model.fit(each).forecast(10, seed=3) for each in pair]
    assert abs(correlation(forecasts)) < 0.12
    again = model.fit(pair[0]).forecast(10, seed=3)
    assert np.array_equal(again.simulated_rates, forecasts[0].simulated_rates)


def test_populations_without_a_name_are_told_apart(pair):
    unnamed = [mk.Mortality(rates=each.rates) for each in pair]
    assert abs(correlation([mk.LeeCarter().fit(each).forecast(10) for each in unnamed])) < 0.12


def test_one_population_keeps_its_random_numbers_so_that_models_compare_fairly(pair):
    fits = mk.method("LM").fit(pair[0]), mk.LeeCarter().fit(pair[0].select(years=(1980, None)))
    assert correlation([fit.forecast(10) for fit in fits]) > 0.95


@pytest.mark.parametrize(
    "model",
    [mk.LiLee(), mk.ProductRatio(ratio_components=1, **QUICK), mk.RecentTrend(), mk.BestGroup()],
    ids=lambda model: type(model).__name__,
)
def test_members_share_shocks_in_whatever_order_they_are_given_or_forecast(pair, model):
    together = model.fit(pair).forecast(10)
    assert correlation(together.values()) > 0.4
    alone = model.fit(pair[::-1])[pair[0].label].forecast(10)
    np.testing.assert_allclose(
        alone.paths(age=60), together[pair[0].label].paths(age=60), atol=0.01
    )


def test_a_list_does_not_make_a_separate_model_coherent(pair):
    assert abs(correlation(mk.Combination(["LM"]).fit(pair).forecast(10).values())) < 0.12
    mixed = mk.Combination(["LM", "LL"], weights=[1, 0]).fit(pair).forecast(10)
    assert abs(correlation(mixed.values())) < 0.12


def test_your_own_forecasts_share_a_generator_only_in_a_group(pair):
    def forecast(data, **options):
        last = data.rates[[2012]].set_axis([2013], axis=1)

        def simulate(rng, paths):
            return last.to_numpy().T * rng.lognormal(0, 0.02, (paths, 1, 1))

        return mk.Forecast(last, data, simulate=simulate, **options)

    assert abs(correlation(map(forecast, pair))) < 0.12
    assert correlation(forecast(each, group=pair) for each in pair) > 0.99


def test_separate_projections_of_life_expectancy_are_independent():
    model, paths = mk.BayesianLifeExpectancy(world="wpp2019", chains=2), []
    for start in (60, 70):
        series = pd.Series(start + np.arange(3.0), [2005, 2010, 2015])
        paths.append(model.fit(series).forecast(20).paths().iloc[-1])
    assert abs(np.corrcoef(paths)[0, 1]) < 0.12


def test_the_interval_of_a_gap_holds_both_populations_uncertainty(pair):
    women, men = (mk.method("LM").fit(each).forecast(20).paths(age=60).iloc[-1] for each in pair)
    assert (women - men).var() == pytest.approx(women.var() + men.var(), rel=0.12)
