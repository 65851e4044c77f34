"""The coherent paper's notebook, on bundled data; and what its stored results say."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import mortkit as mk
from mortkit.papers import catalogue

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")


@pytest.fixture(scope="module")
def paper():
    names = ("InferredLLD", "search", "best_groups", "held_out_errors")
    return mk.papers.borrow("rabbi-coherent", *names)


@pytest.fixture(scope="module")
def americans():
    sexes = [mk.example("usa", sex).select(years=(1970, 2001), open_age=100) for sex in "fm"]
    shared = {"exposures": 0 * sexes[0].rates + 1e6, "name": "USA", "infant_rule": "coale-demeny"}
    return [mk.Mortality(rates=data.rates, sex=data.sex, **shared) for data in sexes]


def test_on_the_whole_period_the_inferred_model_is_the_librarys(paper, americans):
    ours = paper.InferredLLD(lambda data: data, min_years=32).fit(americans)["USA, male"]
    theirs = mk.method("LLD", smoother=None, period="all").fit(americans)["USA, male"]
    np.testing.assert_allclose(ours.forecast(10).rates, theirs.forecast(10).rates, rtol=1e-4)


@pytest.mark.parametrize(("empty_in", "first_year"), [(1980, 1981), (1981, 1970)])
def test_a_period_with_nobody_at_some_age_is_ruled_out(paper, americans, empty_in, first_year):
    def emptied(data):
        exposures = data.exposures.copy()
        exposures.loc[100, empty_in] = 0
        return SimpleNamespace(rates=data.rates, exposures=exposures, ages=data.ages, sex=data.sex)

    assert paper.InferredLLD(emptied).fit(americans)["USA, male"].years[0] == first_year


def test_a_best_groups_error_is_that_of_a_hold_out(paper):
    members = {
        f"{name}_{sex}": mk.example(name, sex).select(years=(1986, 2011), open_age=90)
        for name in ("denmark", "finland")
        for sex in "fm"
    }
    scores = paper.search(mk.method("LL"), members, (1990, 2011), largest=3, targets=["finland_f"])
    best = paper.best_groups(scores, members).loc["female", "MAE", "Finland"]
    group = [members[name] for name in ["finland_f", *best["group"]]]
    result = mk.holdout("LL", group).select(population="Finland", sex="female").summary()
    assert best["error"] == pytest.approx(result.loc[("LL", "log_rate"), "MAE"])
    assert best["error"] == pytest.approx(paper.held_out_errors(mk.method("LL"), group)["MAE"])


def test_the_rankings_and_the_errors_of_french_females_match():
    cells = mk.papers.ledger("rabbi-coherent")
    rankings = cells["table"].isin(["1", "2", "7"])
    french = (cells["table"] == "3") & (cells["column"] != "first year")
    assert cells["status"][rankings | french].tolist() == ["match"] * (119 + 90)


def test_the_thesis_prints_the_papers_groups():
    for place in range(1, 13):
        (thesis,) = catalogue.select("rabbi2018-thesis", f"D.{place}")
        assert thesis.printed.equals(catalogue.select("rabbi-coherent", place + 7)[0].printed)


def test_every_other_group_is_scored_beside_ours():
    groups = mk.papers.ledger("rabbi-coherent").query("column == 'group'")
    compared = groups["note"].str.contains(r"the paper's has \S+ -?\d\.\d+, and our best -?\d")
    assert compared.tolist() == (groups["status"] != "match").tolist()
    assert compared.any()


def test_hindsight_is_the_best_of_the_stored_search():
    keys = ["model", "population"]
    least = mk.papers.study("group-search").groupby(keys)["MAE"].min()
    chosen = mk.papers.study("nested-choice").query("choice == 'hindsight'").set_index(keys)["MAE"]
    assert len(least) == 80
    pd.testing.assert_series_equal(chosen.sort_index(), least, atol=1e-5)
