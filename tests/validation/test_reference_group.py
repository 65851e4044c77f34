import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mortkit as mk

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")


@pytest.fixture(scope="module")
def nordic():
    series = [mk.example(name, sex) for name in ("denmark", "finland") for sex in "fm"]
    return [each.select(years=(1986, 2012), ages=(40, None), open_age=90) for each in series]


def with_another_future(group, since):
    changed = []
    for place, each in enumerate(group):
        deaths = each.deaths
        deaths.loc[:60, since:] *= 5 - place
        changed.append(mk.Mortality(deaths, each.exposures, sex=each.sex, name=each.name))
    return changed


@pytest.mark.parametrize("model", ["LL", "LLD"])
def test_each_score_is_the_holdout_of_that_group(nordic, model):
    search = mk.search_groups(model, nordic, nordic[0], years=5)
    group, by_label = [nordic[0]], {each.label: each for each in nordic}
    for row in search.scores.itertuples():
        group.append(by_label[row.added])
        scores = mk.holdout(model, group, 5).summary(["population", "sex"]).loc["Denmark", "female"]
        expected = [*scores.loc["log_rate", ["MAE", "MSE"]], scores.loc["life_expectancy", "ME"]]
        assert_allclose([row.MAE, row.MSE, row.ME], expected, atol=1e-7)


def test_members_join_by_closeness_in_the_training_years(nordic):
    search = mk.search_groups("LL", nordic, "Finland, male", years=5)
    mean = {each.label: each.lifespan_disparity(age=40).loc[:2007].mean() for each in nordic}
    distance = (pd.Series(mean) - mean["Finland, male"]).abs().sort_values().iloc[1:]
    assert list(search.scores["added"]) == list(distance.index)
    assert_allclose(search.scores["distance"], distance)


def test_the_best_is_closest_to_zero_and_the_smaller_on_a_tie(nordic):
    search = mk.search_groups("LL", nordic, nordic[0], years=5)
    search.scores["MAE"], search.scores["ME"] = [0.2, 0.1002, 0.1001], [-0.5, 0.1, -0.1]
    assert search.best("ME")["size"].item() == 3
    assert search.best("MAE")["size"].item() == 4
    assert search.best("MAE", decimals=3)["members"].item() == [
        nordic[0].label,
        *search.scores["added"][:2],
    ]


def test_each_population_is_smoothed_once_and_without_its_test_years(nordic):
    seen = []

    def smoother(data):
        seen.append((data.label, data.years[-1]))
        return mk.smooth_spline(data)

    mk.search_groups(mk.LiLee(smoother=smoother), nordic, years=5)
    assert seen == [(each.label, 2007) for each in nordic]


def test_workers_change_nothing(nordic, monkeypatch):
    monkeypatch.setattr("mortkit.validation.reference_group._GROUPS_PER_TASK", 2)
    alone, together = (mk.search_groups("LL", nordic, years=5, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(alone.scores, together.scores)


def test_held_out_years_change_no_forecast(nordic):
    models = {"LL": "LL", "LLD": "LLD", "LCD": "LCD", "nested": mk.BestGroup("LL", years=5)}
    first = mk.holdout(models, nordic, years=5)
    second = mk.holdout(models, with_another_future(nordic, 2008), years=5)
    assert first.failures.empty
    assert first.errors["forecast"].equals(second.errors["forecast"])
    assert not np.isclose(first.errors["observed"], second.errors["observed"]).any()


def test_the_nested_form_fits_the_group_that_its_own_search_chose(nordic):
    fits = mk.BestGroup("LL", by="MSE", years=5).fit(nordic)
    label = nordic[1].label
    chosen = mk.search_groups("LL", nordic, label, years=5).best("MSE")["members"].item()
    direct = mk.method("LL").fit([each for each in nordic if each.label in chosen])[label]
    assert fits.groups[label] == chosen
    assert_allclose(fits[label].forecast(5).rates, direct.forecast(5).rates)


def test_a_group_that_fails_is_recorded_and_passed_over(nordic):
    class Fussy:
        coherent = True

        def fit(self, group):
            if len(group) == 3:
                raise ValueError("three is a crowd")
            return mk.LiLee().fit(group)

    with pytest.warns(mk.DataWarning, match="1 group failed.*crowd"):
        search = mk.search_groups(Fussy(), nordic, nordic[0], years=5)
    assert list(search.scores["MAE"].isna()) == [False, True, False]
    assert search.best()["size"].item() != 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"models": "LM"}, "coherent"), ({"targets": "Sweden"}, "Finland, male"), ({"jobs": 0}, "-1")],
)
def test_mistakes_name_their_remedy(nordic, arguments, message):
    with pytest.raises(mk.DataError, match=message):
        mk.search_groups(**{"models": "LL", "data": nordic} | arguments)
