"""Gaps and sums of two forecasts keep the shocks that they share, or say that they lack them."""

import pytest
from numpy.testing import assert_allclose

import mortkit as mk
from mortkit.errors import IntervalWarning

pytestmark = pytest.mark.filterwarnings("error::mortkit.DataWarning")

PAIR = [mk.example("usa", sex).select((1970, 2019), (60, None), 100) for sex in "fm"]
OTHER_DRAWS = [{"seed": 1}, {"paths": 500}, {"seed": 2, "paths": 1500}]


def annuity(fit, **draws):
    return mk.Cohort(fit.forecast(40, **draws), age=65).annuity(0.02)


@pytest.mark.parametrize("model", [mk.LiLee(), mk.method("recommended")])
@pytest.mark.parametrize("draws", OTHER_DRAWS)
def test_a_gap_in_one_fit_does_not_depend_on_the_others_draws(model, draws):
    women, men = model.fit(PAIR).values()
    other = men.forecast(20, **draws)
    before = other.interval()
    assert_allclose(women.forecast(20).gap(other), women.forecast(20).gap(men.forecast(20)))
    assert other.interval().equals(before)


@pytest.mark.parametrize("draws", OTHER_DRAWS)
def test_a_sum_in_one_fit_refuses_other_draws(draws):
    women, men = mk.LiLee().fit(PAIR).values()
    with pytest.raises(mk.DataError, match="lost the shocks") as caught:
        (annuity(women) + 2 * annuity(men, **draws)).interval()
    both = annuity(women), annuity(men, **caught.value.note.calls[0].options)
    assert sum(both).paths.std() > 0.95 * sum(each.paths.std() for each in both)


def test_sexes_fitted_apart_are_warned_of_wherever_their_paths_meet():
    fits = [mk.method("LM").fit(each) for each in PAIR]
    women, men = (fit.forecast(20) for fit in fits)
    for meeting in (
        lambda: women.gap(men),
        lambda: mk.plots.gap([women, men], level=95),
        lambda: (annuity(fits[0]) + annuity(fits[1])).interval(),
        lambda: repr(annuity(fits[0]) / annuity(fits[1])),
        lambda: mk.decompose(women, men, years=2030).total.interval(),
    ):
        with pytest.warns(IntervalWarning, match=r"correlation of 0\.[89].*mk\.LiLee") as caught:
            meeting()
        assert len(caught) == 1
    assert women.gap(men, level=None).shape == (20, 1)  # no paths meet here
    assert (annuity(fits[0]) + annuity(fits[1])).value > 30


def test_unrelated_populations_and_a_stress_are_not_warned_of(simulated):
    one, other = (mk.LeeCarter().fit(simulated(seed=seed).data).forecast(10) for seed in (0, 1))
    assert one.gap(other).notna().all(axis=None)
    assert (one.scaled(0.8).gap(one)["lower"] > 0).all()


def test_a_decomposition_within_one_fit_is_told_to_pair_its_paths():
    women, men = mk.LiLee().fit(PAIR).forecast(20).values()
    with pytest.warns(IntervalWarning, match="paired=True"):
        mk.decompose(men, women, years=2039).total.interval()
    paired = mk.decompose(men, women, years=2039, paired=True).total.interval()
    assert_allclose(paired, women.gap(men).loc[2039, ["lower", "upper"]])


@pytest.mark.parametrize(("paths", "level"), [(1000, 99), (200, 95), (50, 80), (10_000, 99.9)])
def test_a_level_that_needs_more_paths(paths, level):
    fit = mk.method("LM").fit(PAIR[0].select(ages=(90, None)))
    forecast = fit.forecast(11, paths=paths)
    cohort = mk.Cohort(forecast)
    for source in (cohort, cohort.annuity(0.02), forecast):
        with pytest.warns(IntervalWarning, match=f"Of {paths:,} paths") as caught:
            source.interval(level=level)
    enough = caught[0].message.notes[0].calls[0].options
    assert len(fit.forecast(1, **enough).interval(level=level)) == 1
