"""Regimes, and the suitability report that rests on them."""

import numpy as np
import pandas as pd
import pytest

import mortkit as mk
from mortkit.validation.suitability import _separate_periods

USA = mk.example("usa-1900", sex="female")


@pytest.fixture(scope="module")
def result():
    return mk.rolling_validation(["naive", "LM"], USA)


class FailsAfter:
    def __init__(self, year):
        self.year = year

    def fit(self, data):
        if data.years[-1] > self.year:
            raise ValueError("too late")
        return mk.Naive().fit(data)


@pytest.mark.parametrize("run", ["rolling", "holdout"])
def test_regimes_follow_their_definitions_and_the_back_tests_scoring(run):
    data, options = USA.select(years=(1950, 1999)), {"age": 65, "formula": "deaths"}
    if run == "rolling":
        result = mk.rolling_validation("naive", data, **options)
    else:
        result = mk.holdout("naive", data, years=20, **options)
    y = data.lifespan_disparity(**options)
    line = result.regimes(10).set_index("measure").loc["lifespan_disparity"]
    ahead, before = y.loc[1979:1989].diff().mean(), y.loc[:1979].diff().mean()
    expected = {
        "level": y.loc[1980:1989].mean(),
        "rate_of_change": ahead,
        "trend_change": ahead - before,
        "base_level": y.loc[:1979].mean(),
        "base_trend": before,
        "PE": 100 * (y[1979] / y[1989] - 1),
    }
    assert line[list(expected)].to_dict() == pytest.approx(expected)


def test_rates_of_change_are_per_year_in_data_of_longer_steps():
    japan = mk.example("world", sex="female", country="Japan")
    line, e0 = mk.rolling_validation("naive", japan).regimes().iloc[0], japan.life_expectancy()
    assert line["rate_of_change"] == pytest.approx((e0[1990] - e0[1970]) / 20)


def test_the_figure_draws_one_model_from_a_result_or_its_frame(result):
    frame = result.regimes()
    own = frame.query("model == 'LM' and measure == 'lifespan_disparity'")
    for source in (result, frame):
        points = mk.plots.regimes(source, "LM").axes[5].collections[0].get_offsets()
        np.testing.assert_allclose(points, own[["trend_change", "PE"]])
    with pytest.raises(mk.DataError, match="several models"):
        mk.plots.regimes(result)
    with pytest.raises(mk.DataError, match="lacks level"):
        mk.plots.regimes(result.errors)


def test_the_report_scores_the_nearest_windows(result):
    report = mk.suitability(result, USA, nearest=12)
    chosen = report.windows.query("similar")
    assert len(chosen) == 12 and chosen["distance"].max() <= report.windows["distance"][12]
    scores = result.select(jump_off=chosen["jump_off"], horizon=20).summary()
    assert report.table.loc["LM", "MAPE"] == pytest.approx(scores["MAPE"]["LM", "life_expectancy"])
    assert report.by_trend["windows"].sum() == 24
    assert report.present["base_level"] == pytest.approx(USA.life_expectancy().loc[1978:].mean())
    assert "lies outside" in repr(report) and "overlap" in report._repr_html_()
    assert sum(len(line.get_xdata()) for line in report.plot().axes[1].lines[:-1]) == 24


def test_no_year_after_the_present_reaches_the_report(result):
    past = USA.select(years=(1900, 1980))
    honest = mk.suitability(mk.rolling_validation(["naive", "LM"], past), past)
    pd.testing.assert_frame_equal(mk.suitability(result, past).table, honest.table)


def test_thin_evidence_and_a_stand_in_are_admitted(result):
    men = mk.example("usa-1900", sex="male").select(years=(1990, 2007))
    text = " ".join(mk.suitability(result.select(model="LM", jump_off=1950), men).cautions)
    for words in ("only 1 window", "Every window", "other sexes", "spans 17 years"):
        assert words in text


def test_failures_are_counted_and_windows_shared():
    models = {"LM": "LM", "some": FailsAfter(1950), "never": FailsAfter(0)}
    with pytest.warns(mk.DataWarning):
        result = mk.rolling_validation(models, USA)
    report = mk.suitability(result, USA)
    assert report.table["failed"].to_dict() == {"LM": 0, "some": 37, "never": 59}
    assert report.windows["jump_off"].max() == 1950
    assert "37 windows" in " ".join(report.cautions) and "never gave" in " ".join(report.cautions)


def test_the_present_is_measured_at_the_back_tests_age(result):
    old = USA.select(ages=(65, None))
    report = mk.suitability(mk.rolling_validation("naive", old), USA)
    assert report.present["base_level"] == pytest.approx(USA.life_expectancy(65).loc[1978:].mean())
    with pytest.raises(mk.DataError, match="age=65"):
        mk.suitability(result, old)


def test_separate_periods():
    assert _separate_periods(pd.Series([1950, 1950, 1969, 1970, 1995]), 20) == 3
