"""The notebook of Rabbi and Mazzuco's tables, and what its stored results say."""

import numpy as np
import pandas as pd
import pytest

import mortkit as mk


def test_nine_in_ten_lee_carter_cells_agree_with_print():
    twins = mk.papers.ledger("rabbi2018-thesis").query("table.str.startswith('3.')")
    cells = pd.concat([mk.papers.ledger("rabbi2018-genus"), twins])
    chosen = cells[cells["column"].isin(["LC", "LCP", "LM", "BMS", "LL"])]
    assert chosen["status"].isin(["match", "near"]).mean() >= 0.9


def test_a_blank_matches_only_if_our_value_is_below_the_last_observed():
    table = mk.papers.ledger("rabbi2018-genus", "2")
    observed = table.query("column == 'e0'").set_index("row")["computed"]
    blanks = table[table["published"].isna()]
    assert len(blanks) == 19
    below = blanks["computed"].to_numpy() < observed[blanks["row"]].to_numpy()
    assert (below == (blanks["status"] == "match")).all()
    assert blanks.loc[~below, ["row", "column"]].to_numpy().tolist() == [["Ukraine", "LM"]]


def test_a_one_step_error_is_that_of_the_first_held_out_year(simulated):
    data = simulated().data
    paper, model = mk.papers.borrow("rabbi2018-genus", "hold_out", "error_table"), mk.method("LM")
    ours = paper.error_table([paper.hold_out(data, {"LM": model})], "MAE", horizon=1)

    first = model.fit(data.select(years=(None, 1999))).forecast(1).rates[2000]
    expected = np.log(first / data.rates[2000]).abs().mean()
    assert ours.loc[data.name, "LM"] == pytest.approx(expected)


def test_missing_un_files_say_where_to_put_them():
    with pytest.warns(mk.DataWarning, match=r"wpp2012.*MORTKIT_DATA"):
        mk.papers.reproduce("rabbi2018-genus", "10")


def test_studies_measure_changes_from_the_observed_jump_off():
    keys = ["country", "sex", "year"]
    e0 = mk.papers.study("eastern-trends").set_index(keys)["e0"]
    windows = mk.papers.study("falling-forecasts")
    start, end = (
        e0[pd.MultiIndex.from_frame(windows.assign(year=windows["jump_off"] + h)[keys])].to_numpy()
        for h in (0, 10)
    )
    np.testing.assert_allclose(windows["observed_change"], end - start, atol=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mortkit.DataWarning")
def test_the_printed_lcp_is_not_the_full_poisson_fit(hmd):
    paper = mk.papers.borrow("rabbi2018-genus", "load")
    printed = mk.papers.ledger("rabbi2018-thesis", "3.1").query("column == 'LCP'")

    def matches(model):
        count = 0
        for cell in printed.itertuples():
            data = paper.load(cell.row, "female")
            e0 = model.fit(data).forecast(2050 - data.years[-1]).life_expectancy()[2050]
            count += abs(e0 - cell.published) <= cell.tolerance
        return count

    assert (matches(mk.method("LCP")), matches(mk.PoissonLeeCarter())) == (9, 3)
