import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.statespace.sarimax import SARIMAX

import mortkit as mk
from mortkit.timeseries import Arima

ORDERS = [(1, 0, 0), (0, 0, 2), (1, 0, 2), (3, 0, 1), (0, 1, 1), (2, 1, 2), (1, 2, 1)]


def sample(d=0, size=80, seed=0):
    draw = np.random.default_rng(seed).standard_normal
    series = arma_generate_sample([1, -0.6], [1, 0.4], size, distrvs=draw, burnin=50) + 0.5
    for _ in range(d):
        series = series.cumsum()
    return series


@pytest.mark.filterwarnings("ignore:Care should be used")
@pytest.mark.parametrize("gaps", [[], [20, 21, 22, 50, 78]])
@pytest.mark.parametrize("order", ORDERS)
def test_likelihood_and_forecasts_equal_statsmodels(order, gaps):
    d = order[1]
    series = sample(d)
    series[gaps] = np.nan
    model = Arima.fit(series, range(80), order)
    trend = (model.constant or 0) * np.arange(90) ** d
    oracle = SARIMAX(series - trend[:80], order=order, use_exact_diffuse=True, tolerance=0)
    spare = 80 - len(gaps) - d
    variance = model.sigma2 * (spare - order[0] - order[2] - (d < 2)) / spare
    likelihood = oracle.filter([*model.ar, *model.ma, variance]).llf_obs[d:].sum()
    assert model.log_likelihood == pytest.approx(likelihood, abs=1e-7)
    forecast = oracle.filter([*model.ar, *model.ma, model.sigma2]).get_forecast(10)
    assert_allclose(model.mean(range(80, 90)), forecast.predicted_mean + trend[80:], atol=1e-5)
    assert_allclose(model.variance(range(80, 90)), forecast.var_pred_mean, rtol=1e-5)


def test_the_search_on_long_series_equals_r_auto_arima():
    chosen = [Arima.fit(sample(1, 200, seed), range(200)) for seed in range(6)]
    assert [model.order[::2] for model in chosen] == [
        (1, 1),
        (2, 1),
        (2, 0),
        (1, 1),
        (1, 1),
        (2, 3),
    ]
    assert [model.constant is None for model in chosen] == [True, True] + 4 * [False]


def test_known_parameters_are_recovered():
    model = Arima.fit(sample(d=1, size=600, seed=2), range(600), (1, 1, 1))
    assert_allclose([*model.ar, *model.ma, model.sigma2], [0.6, 0.4, 1], atol=0.1)


def test_paths_have_the_stated_mean_and_variance_in_any_time_step():
    model = Arima.fit(sample(d=1), range(1600, 2000, 5), (1, 1, 1))
    years = [2000, 2020, 2050]
    paths = model.simulate(years, np.random.default_rng(0), 20_000)
    assert_allclose(paths.mean(axis=0), model.mean(years), atol=0.2)
    assert_allclose(paths.var(axis=0), model.variance(years), rtol=0.04)
    assert model.drift == pytest.approx(model.constant / 5)


def test_missing_last_years_lengthen_the_horizon():
    series = sample(d=1)
    short = Arima.fit(series[:77], range(77))
    series[77:] = np.nan
    assert_allclose(Arima.fit(series, range(80)).variance([80, 81]), short.variance([80, 81]))


@pytest.mark.parametrize("slope", [0, -2])
def test_a_series_without_noise_is_continued_exactly(slope):
    model = Arima.fit(3 + slope * np.arange(30.0), range(30))
    assert model.mean([40]) == pytest.approx(3 + slope * 40)
    assert model.variance([40]) == 0


@pytest.mark.parametrize("size", range(4, 12))
def test_short_series_get_a_finite_forecast(size):
    for seed in range(5):
        model = Arima.fit(sample(seed % 3, size, seed), range(size))
        assert np.isfinite([model.mean([size + 5]), model.variance([size + 5])]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Arima.fit([1, 2, 3], [1, 2, 3]), "at least 4"),
        (lambda: Arima.fit(sample(), range(5)), "one length"),
        (lambda: Arima.fit(sample(), range(80), (1, 1)), r"\(p, d, q\)"),
        (lambda: Arima.fit(sample(), range(80)).mean([70]), "must follow 79"),
    ],
)
def test_mistakes_name_their_remedy(call, message):
    with pytest.raises(mk.DataError, match=message):
        call()


def test_choices_equal_r_auto_arima(shared):
    cases = pd.read_csv(shared / "r-reference" / "auto_arima" / "series.csv", index_col=0)
    same = 0
    for _, case in cases.iterrows():
        size = int(case["n"])
        model = Arima.fit(case.filter(regex=r"^y\d")[:size], range(size))
        has_constant = bool(case["drift"] or case["mean"])
        if (model.order, model.constant is not None) != (tuple(case[list("pdq")]), has_constant):
            continue
        same += 1
        assert model.log_likelihood == pytest.approx(case["loglik"], abs=1e-3)
        assert model.aicc == pytest.approx(case["aicc"], abs=2e-3)
        years, errors = range(size, size + 20), case.filter(regex=r"^se\d")
        assert (
            abs(model.mean(years) - case.filter(regex=r"^f\d")) < 0.01 * errors.to_numpy()
        ).all()
        assert_allclose(np.sqrt(model.variance(years)), errors, rtol=0.01)
    assert same >= 0.85 * len(cases)


@pytest.mark.parametrize("seed", [23, 34, 40, 42, 62, 73])
def test_rounding_does_not_steer_the_search(seed):
    """Noise around a bending trend puts MA roots near the unit circle."""
    rng, time = np.random.default_rng(seed), np.arange(70)
    series = 0.002 * (time - 90) ** 2 + rng.normal(0, 0.3, 70)
    first, *others = (Arima.fit(series * rng.normal(1, 1e-12, 70), time) for _ in range(3))
    for other in others:
        assert other.order == first.order
        assert_allclose(other.mean([90]), first.mean([90]), atol=1e-5)


def test_a_search_that_starts_on_an_ma_root_of_one_leaves_it():
    """A score of HU for Australian men, 1972-2001. The likelihood has a saddle at that root."""
    text = """
        -0.28552455 -0.13442209 0.01517551 -0.05523062 -0.12928995 0.13564102
        0.37629505 0.13299567 -0.13737307 -0.17054321 0.08270924 -0.14033806
        -0.05144107 0.06363437 0.09100711 0.05294620 0.40784067 0.28914651
        -0.05053491 -0.16411025 -0.12424847 -0.35021805 -0.15702289 -0.11274059
        0.08409587 0.12844594 0.29847663 0.33740820 0.03416495 -0.46694518
    """
    series, rng = np.array(text.split(), dtype=float), np.random.default_rng(0)
    for _ in range(12):
        model = Arima.fit(series * rng.normal(1, 1e-12, 30), range(30))
        assert model.order == (2, 0, 1)
        assert model.ma == pytest.approx([-0.917], abs=2e-3)
