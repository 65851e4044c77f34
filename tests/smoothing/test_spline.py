import numpy as np
import pytest

import mortkit as mk
from mortkit.smoothing.cells import _loess, observational_variance


def test_denmark_agrees_with_r(r_denmark):
    logs = np.log(mk.smooth_spline(r_denmark.data).rates)
    for year in (1974, 2012):
        assert np.abs(logs[year] - r_denmark.by_age[f"spline_log_rate_{year}"]).max() < 1e-3


@pytest.mark.parametrize("name", ["SWE_female", "FRATNP_female", "HUN_male"])
def test_agrees_with_r_wherever_r_finds_the_lowest_gcv(r_case, name):
    case = r_case(f"{name}_smooth_mspline")
    smoothed = mk.smooth_spline(case.data)
    errors = np.abs(np.log(smoothed.rates.to_numpy() / case.table("smoothed_rates").to_numpy()))
    assert (errors < 0.01).mean() >= 0.98
    ratio = smoothed.smoothing.details["gcv"] / case.table("gcv_by_year")["gcv"]
    assert ratio.max() < 1 + 1e-6
    assert errors[:, ratio > 1 - 1e-4].max() < 1e-3
    free = np.log(mk.smooth_spline(case.data, monotone_from=None).rates.to_numpy())
    assert (np.abs(free - case.table("unconstrained_log_rates").to_numpy()) < 0.01).mean() >= 0.98


def test_old_age_rates_fall_only_when_allowed(simulated):
    data = simulated(years=range(2000, 2003)).data
    deaths = data.deaths
    deaths.loc[86:] /= 3
    dipping = mk.Mortality(deaths, data.exposures)

    def steepest_fall(**options):
        return np.log(mk.smooth_spline(dipping, **options).rates).loc[65:].diff().min(axis=None)

    assert steepest_fall() > -1e-4
    assert steepest_fall(monotone_from=None) < -0.05


def test_poisson_variance_is_one_over_fitted_deaths(denmark, usa):
    smoothed = mk.smooth_spline(denmark, variance="poisson")
    fitted = (smoothed.rates * denmark.exposures).loc[60:]
    np.testing.assert_allclose(smoothed.observational_variance.loc[60:], 1 / fitted)
    with pytest.raises(mk.DataError, match="empirical"):
        mk.smooth_spline(usa, variance="poisson")


def test_empirical_variance_is_on_the_log_scale():
    ages = np.arange(50)
    truth, spread = np.tile(np.exp(-9 + 0.1 * ages), (2000, 1)), 0.3 * np.exp(-ages / 30)
    observed = truth * np.exp(np.random.default_rng(0).normal(0, spread, truth.shape))
    observed[0], observed[:, -1] = 0, np.nan
    variance = observational_variance(observed, truth, ages)
    np.testing.assert_allclose(variance[0], spread**2, rtol=0.15)


def test_loess_keeps_a_quadratic():
    x = np.array([0.0, 1, *range(5, 90, 5)])
    np.testing.assert_allclose(_loess(x, (x - 30) ** 2), (x - 30) ** 2, atol=1e-6)


def test_many_zeros_bring_a_warning_of_bias(simulated):
    with pytest.warns(mk.DataWarning, match="too high.*smooth_surface"):
        mk.smooth_spline(simulated(size=1000).data)
