"""Raspudić's tables, and the studies that go beyond them."""

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

import mortkit as mk
from mortkit.timeseries.arima import Arima

thesis = mk.papers.borrow(
    "raspudic2022", "summarise", "load", "fit_weighted", "shares_as_r_reports"
)


def test_nine_cells_in_ten_match_and_so_does_every_arima_order():
    cells = mk.papers.ledger("raspudic2022")
    matches = cells["status"] == "match"
    assert matches.mean() >= 0.9
    assert matches[cells["column"].isin(["p", "d", "q"])].sum() == 15


def test_standard_errors_and_criteria_are_those_of_statsmodels():
    shocks = np.random.default_rng(0).normal(size=61)
    scores = np.cumsum(shocks[1:] - 0.5 * shocks[:-1] - 0.3)
    ours = thesis.summarise(Arima.fit(scores, range(60), order=(0, 1, 1)), scores)
    theirs = ARIMA(np.diff(scores), order=(0, 0, 1)).fit(cov_type="approx")
    assert [ours["drift s.e."], ours["ma1 s.e."]] == pytest.approx(theirs.bse[:2], rel=0.005)
    assert [ours["AIC"], ours["BIC"]] == pytest.approx([theirs.aic, theirs.bic], abs=0.001)


def test_the_weighted_fit_explains_less_than_r_reports(hmd):
    with pytest.warns(mk.DataWarning, match="2020"):
        fit = thesis.fit_weighted(thesis.load("Sweden", (1951, 2020)))
    assert fit.variance_explained == pytest.approx(0.88, abs=0.005)
    assert thesis.shares_as_r_reports(fit)["Total"] > 99


def test_the_2022_release_is_too_old_to_score_the_forecasts(hmd):
    with pytest.raises(mk.DataError, match="2025 or later"):
        mk.papers.study("post-covid", recompute=True)


def test_a_planted_shock_moves_a_random_walk_most_from_the_last_year():
    planted = mk.papers.study("shock-position").query("variant == 'classical'")
    shifts = planted.query("index_model == 'random_walk'").groupby("years_before_end")["shift"]
    assert shifts.mean().abs().idxmax() == 0
