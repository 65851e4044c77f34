"""The preparation of the UN's data, on Danish data that were grouped alike."""

import shutil

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

import mortkit as mk

paper = mk.papers.borrow("duerst2023", "prepare", "through_periods")
prepare = paper.prepare


@pytest.fixture(scope="module")
def truth(denmark):
    return denmark.select(years=(1975, 2009))


def changed(data, ages, rates=1.0, exposures=1.0):
    tables = {"rates": data.rates, "exposures": data.exposures}
    tables["rates"].loc[ages] *= rates
    tables["exposures"].loc[ages] *= exposures
    return mk.Mortality(**tables, sex=data.sex)


def test_the_spline_is_scipys_and_straight_beyond_its_ends():
    x = 5.0 * np.arange(14)
    y = np.sin(x / 9) + np.random.default_rng(0).normal(0, 0.2, 14)
    ours = paper.through_periods(x, y[:, None], np.arange(-2.0, 66), np.array([30.0]))[:, 0]
    theirs = make_smoothing_spline(x, y, lam=30)
    np.testing.assert_allclose(ours[2:], theirs(np.arange(66)), atol=1e-9)
    assert ours[0] == pytest.approx(theirs(0) - 2 * theirs(0, 1))


def test_the_level_of_life_expectancy_survives_and_its_noise_does_not(truth):
    data, repairs = prepare(truth.group("abridged", step=5))
    e0, observed = data.life_expectancy(), truth.life_expectancy()
    assert data.rates.shape == (101, 35)
    assert abs((e0 - observed).mean()) < 0.05
    assert e0.diff().diff().std() < observed.diff().diff().std() / 5
    assert repairs["deaths_not_positive"] == repairs["rate_above_1"] == 0


@pytest.mark.parametrize(
    ("ages", "factor", "repair"),
    [([10], 0, "deaths_not_positive"), ([95], 10, "rate_above_1"), ([60], 0.3, "falling_groups")],
)
def test_each_repair_counts_its_cells(truth, ages, factor, repair):
    grouped = truth.select(open_age=95).group("abridged", step=5)
    data, repairs = prepare(changed(grouped, ages, rates=factor))
    assert repairs[repair] == 35
    assert (data.rates > 0).all(axis=None)
    assert (data.rates.loc[40:].diff().dropna() >= 0).all(axis=None)


def test_only_small_populations_are_inflated(truth):
    grouped = truth.group("abridged", step=5)
    assert prepare(changed(grouped, [75], exposures=0.1))[1]["inflated"] == 1
    assert prepare(changed(grouped, [75], exposures=10))[1]["inflated"] == 0


def test_another_edition_is_refused(shared, monkeypatch, tmp_path):
    shutil.copytree(shared / "data" / "wpp2012", tmp_path / "wpp2019")
    monkeypatch.setenv("MORTKIT_DATA", str(tmp_path / "wpp2019"))
    with pytest.raises(mk.DataError, match="another edition"):
        mk.papers.study("un-trends", recompute=True)
