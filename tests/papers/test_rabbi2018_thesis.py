"""The evidence behind the inferred settings and the causes of differences."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import mortkit as mk

thesis = mk.papers.borrow("rabbi2018-thesis-4", "COUNTRIES", "load", "hold_out", "in_2050")

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")


def published(country, column):
    tables = [mk.papers.ledger("rabbi2018-thesis", n) for n in ("4.2", "4.3", "4.4", "4.5", "B.1")]
    return pd.concat(tables).query("row == @country and column == @column").set_index("table")


@pytest.mark.slow
@pytest.mark.parametrize("country", thesis.COUNTRIES)
def test_the_settings_are_those_that_bring_lc_closest(hmd, country):
    (code, last_year, open_age), printed = thesis.COUNTRIES[country], published(country, "LC")
    whole, model = thesis.load(code, None, None), mk.method("LC")

    def distance(setting):
        """The mean square over the five tables, in tolerances."""
        data = whole.select(years=(None, setting[0]), open_age=setting[1])
        fit, errors = model.fit(data), thesis.hold_out(data, {"LC": model}).loc["LC"]
        ours = [*errors, thesis.in_2050(fit), fit.variance_explained]
        return np.mean(((ours - printed["published"]) / printed["tolerance"]) ** 2)

    years = [last_year] if country in ("Australia", "Ireland") else range(2011, 2018)
    assert min(product(years, range(100, 111)), key=distance) == (last_year, open_age)


def test_the_2019_release_brings_the_usa_into_line(shared, monkeypatch):
    monkeypatch.setenv("MORTKIT_DATA", str(shared / "data" / "hmd-2019"))
    cells = mk.papers.reproduce("rabbi2018-thesis", "4.5").query("row == 'USA'")
    cells = cells[cells["column"].isin(["LC", "LCP", "LM", "BMS"])]
    assert np.allclose(cells["computed"], cells["published"], atol=0.035, rtol=0)


@pytest.mark.parametrize(
    ("country", "ours", "printed_from"), [("Canada", 1979, 1954), ("Sweden", 1978, 1950)]
)
def test_two_bms_variance_shares_are_those_of_another_period(hmd, country, ours, printed_from):
    data = thesis.load(*thesis.COUNTRIES[country])
    assert mk.method("BMS", min_years=31).fit(data).years[0] == ours
    share = mk.method("LCP").fit(data.select(years=(printed_from, None))).variance_explained
    assert share == pytest.approx(published(country, "BMS")["published"]["B.1"], abs=0.0005)


def test_a_blank_shows_our_value_and_that_the_forecast_falls():
    errors, forecasts = (
        mk.papers.ledger("rabbi2018-thesis", number).set_index(["row", "column"])
        for number in ("6.2", "6.5")
    )
    blanks = errors[errors["published"].isna()]
    assert len(blanks) == 19 and (blanks["computed"] > 0).all()
    assert blanks.query("status != 'match'").index.tolist() == [("Ukraine", "LM")]  # it is flat
    blanks = blanks.query("status == 'match'")
    assert blanks["note"].str.contains("ends below the last observed").all()
    ours = forecasts["computed"]
    assert all(ours[country, label] < ours[country, "e0"] for country, label in blanks.index)
