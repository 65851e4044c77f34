import numpy as np
import pytest

import mortkit as mk
from mortkit.smoothing.surface import Margin


@pytest.mark.parametrize("name", ["SWE_female", "FRATNP_female", "HUN_male"])
@pytest.mark.parametrize(("suffix", "penalties"), [("", None), ("_fixed", (1, 100))])
def test_agrees_with_r(r_case, name, suffix, penalties):
    case = r_case(f"{name}_mort2dsmooth{suffix}")
    smoothed = mk.smooth_surface(case.data, penalties, separate_infants=False)
    np.testing.assert_allclose(np.log(smoothed.rates), case.table("smoothed_log_rates"), atol=1e-6)
    assert smoothed.smoothing.settings["penalties"] == pytest.approx(case.results["lambdas"])
    assert smoothed.smoothing.details["edf"] == pytest.approx(case.results["df"], abs=1e-3)
    assert smoothed.smoothing.details["bic"] == pytest.approx(case.results["bic"], abs=0.05)


def test_array_arithmetic_matches_the_full_kronecker_product(denmark):
    data = denmark.select(years=(1990, 2009), ages=(50, 89))
    smoothed = mk.smooth_surface(data, (3, 40))
    ages, years = (Margin.over(axis.to_numpy(float)) for axis in (data.ages, data.years))
    design = np.kron(ages.basis, years.basis)
    penalty = 3 * np.kron(ages.penalty, np.eye(len(years.penalty)))
    penalty += 40 * np.kron(np.eye(len(ages.penalty)), years.penalty)
    rates = smoothed.rates.to_numpy().ravel()
    fitted = rates * data.exposures.to_numpy().ravel()
    score = design.T @ (data.deaths.to_numpy().ravel() - fitted)
    np.testing.assert_allclose(
        score, penalty @ np.linalg.lstsq(design, np.log(rates))[0], atol=1e-4
    )
    information = design.T @ (fitted[:, None] * design)
    edf = np.trace(np.linalg.solve(information + penalty, information))
    assert smoothed.smoothing.details["edf"] == pytest.approx(edf, abs=1e-4)


def test_separate_infants_fit_childhood_better(denmark):
    def worst_age(**options):
        fitted = mk.smooth_surface(denmark, **options).rates * denmark.exposures
        return np.abs(np.log(fitted.sum(axis=1) / denmark.deaths.sum(axis=1))).loc[:10].max()

    assert worst_age() < worst_age(separate_infants=False) / 2


def test_zeros_do_not_bias_the_surface(simulated):
    data = simulated(size=1000).data
    fitted = mk.smooth_surface(data).rates * data.exposures
    assert fitted.loc[1:30].sum().sum() == pytest.approx(
        data.deaths.loc[1:30].sum().sum(), rel=0.03
    )


def test_rates_alone_say_what_is_assumed(usa):
    with pytest.warns(mk.DataWarning, match="100,000 births"):
        mk.smooth_surface(usa, (1, 100))


@pytest.mark.parametrize("penalties", [1, (1, 2, 3), (0, 1), (1, np.nan), "bic"])
def test_bad_penalties(denmark, penalties):
    with pytest.raises(mk.DataError, match="two positive"):
        mk.smooth_surface(denmark, penalties)
