"""The checks of the coherent paper's guided part agree with the library, and name usual slips."""

import numpy as np
import pandas as pd
import pytest

import mortkit as mk
from mortkit.exercises import check

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")


@pytest.fixture(scope="module")
def pair():
    return [mk.example("usa", sex).select(years=(1970, 2001), open_age=100) for sex in "fm"]


@pytest.fixture(scope="module")
def fit(pair):
    return mk.method("LLD", smoother=None, period="all").fit(pair)["USA, female"]


def test_the_groups_rates_are_a_mean_of_rates_and_not_of_logarithms(pair, fit):
    women, men = (data.rates for data in pair)
    assert check("coherent.a", fit.common.data.rates, women, men)
    assert "logarithms" in check("coherent.a", np.sqrt(women * men), women, men).message
    assert "Divide" in check("coherent.a", women + men, women, men).message


def test_the_adjusted_index_is_the_librarys(fit):
    first = mk.LeeCarter(adjust="none").fit(fit.common.data)
    assert check("coherent.b", fit.common.kt[2001], first)
    assert "first estimate" in check("coherent.b", first.kt[2001], first).message


def test_a_new_life_table_for_each_index_is_named_as_another_method(fit):
    group = fit.common.data
    first = mk.LeeCarter(adjust="none").fit(group)
    tried = first.kt[2001] + np.linspace(-30, 30, 601)
    tables = group.life_tables(np.exp(first.ax.to_numpy() + np.outer(tried, first.bx)))
    disparity = group.lifespan_disparity("rates")[2001]
    in_full = np.interp(disparity, tables.lifespan_disparity("rates"), tried)
    assert "holds l and e fixed" in check("coherent.b", in_full, first).message


def test_what_remains_has_the_librarys_own_factor(pair, fit):
    logs = np.log(pair[0].rates)
    shared = pd.DataFrame(np.outer(fit.common.bx, fit.common.kt), logs.index, logs.columns)
    feedback = check("coherent.c", logs.sub(fit.ax, axis=0) - shared, logs, shared)
    assert f"explains {fit.variance_explained_by_common:.0%}" in feedback.message
    assert "axis=1" in check("coherent.c", logs - logs.mean() - shared, logs, shared).message


def test_the_pace_is_that_of_the_librarys_forecast(fit):
    shapes = pd.DataFrame({"common": fit.common.bx, "own": fit.bx})
    indices = pd.DataFrame({"common": fit.common.kt, "own": fit.kt})
    rates = fit.forecast(2).rates
    pace = np.log(rates[2003] / rates[2002])
    assert check("coherent.d", pace, shapes, indices)
    assert "n - 1 steps" in check("coherent.d", pace * 31 / 32, shapes, indices).message
    common_alone = shapes["common"] * indices["common"].diff().mean()
    assert "member's own" in check("coherent.d", common_alone, shapes, indices).message
