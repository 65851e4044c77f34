"""Each call that a message proposes is taken from the message, ends the trouble, and is right."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mortkit as mk
from mortkit.errors import collect_warnings


def with_counts(data, deaths=None, exposures=None):
    """A copy in which each `(ages, years, value)` has been written."""
    tables = data.deaths, data.exposures
    for table, change in zip(tables, (deaths, exposures), strict=True):
        if change:
            table.loc[change[0], change[1]] = change[2]
    return mk.Mortality(*tables, sex=data.sex, name=data.name)


@pytest.mark.parametrize("name", ["denmark", "usa"])
def test_cut_ages_are_pooled_whether_the_cut_or_the_whole_data_are_at_hand(follow, name):
    whole = mk.example(name, "female").select(years=(2000, 2012))
    cut = whole.select(ages=(60, 90)).select(years=(2005, 2012)).without_years(2006)
    right = whole.select(open_age=90).life_expectancy(60)[2012]
    pooled = [follow(lambda: cut.life_expectancy(60), "select(", each) for each in (cut, whole)]
    for each in [*pooled, cut.select(open_age=90)]:
        assert each.last_age_is_open and each.life_expectancy(60)[2012] == pytest.approx(right)
    assert pooled[0].rates[2006].isna().all()
    assert cut.select(open_age=85).last_age_is_open


def test_the_forecast_and_cohort_of_cut_ages_get_the_same_advice(follow, usa):
    cut = usa.select(ages=(60, 95))
    forecast = mk.LeeCarter().fit(cut).forecast(40)
    for trouble in (
        lambda: forecast.life_expectancy(60),
        lambda: mk.Cohort(forecast, age=65, year=2020).life_expectancy(),
    ):
        assert follow(trouble, "select(", cut).rates.equals(usa.select(None, (60, None), 95).rates)


def test_a_source_that_ends_early_is_extended(follow, usa):
    year = usa.select(years=(2019, 2019))
    q = year.group("abridged").life_table(2019)["qx"].loc[:85].where(lambda q: q.index < 85, 1)
    text = q.rename("nqx").reset_index().assign(year=2019).to_csv(index=False).encode()
    with collect_warnings():
        data = mk.read(text, sex="female")
        as_cut = data.life_expectancy()[2019]
    for trouble in (lambda: mk.read(text), data.life_expectancy):
        error = follow(trouble, "mk.extend", data).life_expectancy() - year.life_expectancy()
        assert abs(error[2019]) < 1 and as_cut - year.life_expectancy()[2019] > 5


def test_empty_old_ages_are_pooled(follow, denmark):
    data = with_counts(denmark, (slice(97, None), 2000, 0), (slice(98, None), 2000, 0))
    with collect_warnings():
        closed = data.life_expectancy()[2000]
    assert follow(data.life_expectancy, "select(", data).life_expectancy()[2000] == pytest.approx(
        closed
    )
    cohort = follow(lambda: mk.Cohort(data, age=95, year=1997).life_expectancy(), "select(", data)
    assert 2 < mk.Cohort(cohort, age=95, year=1997).life_expectancy().value < 4


@pytest.mark.parametrize("blank", [np.nan, 0])
@pytest.mark.parametrize("abridged", [False, True])
def test_deaths_without_exposure_give_no_life_expectancy_until_estimated(
    follow, denmark, blank, abridged
):
    whole = denmark.select(years=(2003, 2012)).group("abridged" if abridged else None)
    data = with_counts(whole, exposures=(slice(85, None), slice(None), blank))
    views = [data, data.select(open_age=85), data.select(open_age=80), data.group(10)]
    for view in [*views, mk.Mortality(rates=data.rates)]:
        with pytest.warns(mk.DataWarning, match="rates are missing"):
            assert view.life_expectancy().isna().all()
        for model in (mk.LeeCarter(), mk.RecentTrend(), mk.Naive()):
            with pytest.raises(mk.DataError, match="no exposure or no rate"):
                model.fit(view)
    assert mk.check_data(data).table.loc["implausible rates", "cases"] > 0
    for trouble in (data.life_expectancy, lambda: mk.Naive().fit(data)):
        estimated = follow(trouble, "mk.extend", data)
        assert_allclose(estimated.life_expectancy(), whole.life_expectancy(), atol=0.75)
    assert np.isfinite(mk.RecentTrend().fit(estimated).forecast(5).life_expectancy()).all()


def test_the_cdcs_layout_with_blank_populations_has_no_life_expectancy(shared):
    columns = {"Five-Year Age Groups": "age", "Population": "exposures"}
    columns |= {"Year Code": "year", "Year": "ignore"}
    with collect_warnings():
        data = mk.read(shared / "files" / "small" / "wonder_blanked.txt", columns=columns)
        assert data.rates.at[0, 2020] == 0.005
        assert data.life_expectancy().isna().all()
        assert data.select(open_age=85).life_expectancy().isna().all()


def test_a_hole_is_read_off_its_neighbours(follow, denmark):
    data = with_counts(denmark, (40, 2000, np.nan))
    with pytest.warns(mk.DataWarning, match="filled 1 missing rate"):
        filled = follow(data.life_expectancy, "mk.smooth", data)
    assert filled.life_expectancy()[2000] == pytest.approx(denmark.life_expectancy()[2000], abs=0.2)


@pytest.mark.parametrize("measure", ["lifespan_disparity", "gini"])
def test_a_low_open_age_distorts_the_spread_of_lifespans(follow, usa, measure):
    low, right = usa.select(open_age=85), getattr(usa, measure)()[2019]
    with collect_warnings():
        error = getattr(low, measure)()[2019] - right
    assert getattr(follow(getattr(low, measure), "select(", usa), measure)()[2019] == right
    as_published = mk.Mortality(rates=low.rates, sex="female")
    extended = follow(getattr(as_published, measure), "mk.extend", as_published)
    estimated = getattr(extended, measure)()[2019]
    assert abs(estimated - right) < error / 4


def test_the_advised_open_age_is_one_that_the_source_has(follow, denmark):
    assert follow(denmark.select(open_age=80).gini, "select(", denmark).ages[-1] == 99


def test_old_ages_at_which_a_spline_runs_away(hmd, follow):
    data = mk.load("HUN", "male").select(years=(1950, 1970))
    smoothed = mk.smooth_spline(follow(lambda: mk.smooth_spline(data), "mk.extend", data))
    assert_allclose(
        smoothed.life_expectancy(65), data.select(open_age=95).life_expectancy(65), 0.01
    )


def test_groups_and_periods(follow, advised, denmark):
    five = denmark.select(years=(1975, 2009)).group(step=5)
    assert follow(lambda: five.group(step=7), "group(", five).step == 5
    assert advised(lambda: denmark.group(step=5), "select(years=") == "select(years=(1978, 2012))"
    assert follow(lambda: denmark.group(step=5), "select(", denmark).group(step=5).years[-1] == 2008
    wide = denmark.group("abridged")
    assert follow(lambda: wide.group([0, 3, 60]), "mk.ungroup", wide).group([0, 3, 60]).ages[1] == 3
    old = denmark.select(ages=(60, None))
    assert follow(lambda: old.life_expectancy(0), "life_expectancy(", old).equals(
        denmark.life_expectancy(60)
    )
    within = advised(lambda: denmark.select(years=(1900, 2000)), "years=(1974")
    assert eval(f"denmark.select({within})").rates.equals(denmark.rates)


def test_tables_in_another_shape(advised, denmark):
    rates = denmark.rates
    assert advised(lambda: mk.Mortality(rates=rates.T), "rates.T") == "rates.T"
    long = denmark.to_frame().set_index("sex")
    pivot = advised(lambda: mk.Mortality(rates=long), ".pivot(").replace("...", "'rate'")
    assert mk.Mortality(rates=eval("long" + pivot)).rates.equals(rates)


@pytest.mark.parametrize("per", [100, 1000, 100_000])
@pytest.mark.parametrize("column", ["mx", "qx"])
@pytest.mark.parametrize(("name", "year"), [("usa", 2019), ("usa-1900", 1900)])
def test_the_advised_scale_is_the_files(options, name, year, column, per):
    table = mk.example(name, "male").select((year, year), open_age=95).life_table(year).iloc[:-1]
    text = (table[[column]] * per).assign(year=year).to_csv().encode()
    with collect_warnings():
        data = mk.read(text, sex="male", **options(lambda: mk.read(text), "per="))
    assert_allclose(data.rates[year].iloc[:-1], table["mx"].iloc[:-1], rtol=1e-6)


def test_a_last_q_a_little_above_one_is_one_and_a_slip_is_no_scale(usa):
    q = usa.life_table(2019)["qx"].mask(lambda q: q == 1, 1.0000005).to_frame().assign(year=2019)
    with pytest.warns(mk.DataWarning, match="is 1, which gives no rate"):
        assert_allclose(mk.read(q.reset_index(), sex="f").rates[2019], usa.rates[2019][:-1])
    q.loc[70, "qx"] = 1.6
    with pytest.raises(mk.DataError, match="Correct those that are too high"):
        mk.read(q.reset_index())


RIGHT = {80: 0.05, 85: 0.15}


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("rok,age,mx\n2020,80-84,0.05\n2020,85+,0.15", "columns="),
        ("year,age,deaths,pop\n2020,80-84,5,100\n2020,85+,15,100", 'columns={"pop": "exp'),
        ("year,age,sex,mx\n2020,80-84,2,0.05\n2020,85+,2,0.15", "sexes="),
        ("country,year,age,mx\nA,2020,80-84,0.05\nA,2020,85+,0.15\nB,2020,85+,0.2", "population="),
    ],
)
def test_hints_for_a_file(options, text, start):
    def read(**hints):
        return mk.read(io.StringIO(text), **hints)

    assert read(**options(read, start)).rates[2020].to_dict() == RIGHT


def test_no_heading_is_proposed_for_a_part_that_it_may_not_play():
    with pytest.raises(mk.DataError, match="its heading"):
        mk.read(b"year,age,Tx,Lx\n2020,80-84,900000,450000\n2020,85+,450000,450000")


def test_rates_that_contradict_the_counts_beside_them(options):
    text = b"year,age,deaths,exposure,mx\n2020,80-84,1,100,0.05\n2020,85+,1,100,0.15"
    assert (
        mk.read(text, **options(lambda: mk.read(text), "columns=")).rates[2020].to_dict() == RIGHT
    )


def test_a_sex_that_the_file_lacks(options):
    text = b"year,age,sex,mx\n2020,80-84,F,0.05\n2020,85+,F,0.15"
    assert options(lambda: mk.read(text, sex="male"), 'sex="f') == {"sex": "female"}


@pytest.mark.parametrize(
    ("trouble", "start", "label"),
    [
        (lambda: mk.example("world"), 'mk.example("world"', "Kenya, total"),
        (lambda: mk.example("usa-1900"), "mk.example(", "female"),
        (lambda: mk.example("denmark", country="Kenya"), "mk.example(", "Kenya, total"),
        (lambda: mk.example("Japan"), "mk.example(", "Japan, total"),
        (lambda: mk.load("SWE"), "mk.example(", "Denmark, female"),
    ],
)
def test_examples(follow, trouble, start, label):
    assert label in follow(trouble, start).label


def test_smoothers(follow, options, denmark):
    recent = denmark.select(years=(2005, 2012))
    sparse = with_counts(recent, (slice(81, None), 2010, 0))
    assert mk.extend_kannisto(sparse, **options(lambda: mk.extend_kannisto(sparse), "fit_ages="))
    smoothed = mk.smooth_spline(recent.group("abridged"))
    single = follow(lambda: mk.ungroup(smoothed), "mk.ungroup(", smoothed)
    assert_allclose(single.life_expectancy(), recent.life_expectancy(), atol=0.15)
    hints = options(lambda: mk.smooth_lasso(recent, (0, 0, 0)), "penalties=(1")
    assert mk.smooth_lasso(recent, **hints).rates.gt(0).all(axis=None)
    hints = options(lambda: mk.smooth_surface(recent, penalties=(0, 1)), "penalties=(10")
    assert_allclose(
        mk.smooth_surface(recent, **hints).life_expectancy(), recent.life_expectancy(), atol=0.3
    )
    wide = recent.group("abridged")
    hints = options(lambda: mk.smooth_lasso(wide, (1, 1, 1), effects=True), 'effects="period"')
    assert "period" in mk.smooth_lasso(wide, (1, 1, 1), **hints).smoothing.details


def test_a_file_that_exists_is_replaced_on_request(options, denmark, tmp_path):
    file = mk.export(pd.Series([1]), tmp_path / "a.csv")
    mk.export(denmark, file, **options(lambda: mk.export(denmark, file), "overwrite="))
    assert_allclose(mk.read(file).rates, denmark.rates)


def test_a_spline_that_runs_away_in_childhood_is_not_told_to_pool_old_ages(follow, denmark):
    deaths = denmark.deaths
    deaths.loc[:25, 2000] = 0
    deaths.loc[26:30, 2000] *= [60, 25, 10, 4, 2]
    data = mk.Mortality(deaths, denmark.exposures, sex="female")
    with pytest.warns(mk.DataWarning, match="exceed 2 at ages 0-") as caught:
        mk.smooth_spline(data)
    assert "open_age" not in str(caught[0].message)
    assert (follow(lambda: mk.smooth_spline(data), "mk.smooth_s", data).rates < 1).all(axis=None)
