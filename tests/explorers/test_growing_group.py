import numpy as np
import pytest

import mortkit as mk

NAME = "LLD"


def maes(explorer):
    lines = explorer.figure.axes[0].lines
    return {line.get_label(): line.get_ydata() for line in lines if line.get_label()[0] != "_"}


def test_the_stored_errors_are_shown_up_to_the_size_chosen():
    explorer = mk.explorers.growing_group("stored", "France, female")
    explorer.controls["size"].value = 9
    explorer.controls["models"].value = ("LLD",)
    stored = mk.papers.study("group-search").query("population == 'France, female' and size <= 9")
    assert list(maes(explorer)) == [NAME]
    np.testing.assert_array_equal(maes(explorer)[NAME], stored.query("model == 'LLD'")["MAE"])


@pytest.mark.slow
def test_the_database_is_searched_live(shared, monkeypatch):
    monkeypatch.setenv("MORTKIT_DATA", str(shared / "data" / "hmd"))
    explorer = mk.explorers.growing_group("database", "Sweden, female")
    assert not explorer.message
    assert np.shape(list(maes(explorer).values())) == (2, 19)
    assert all(((errors > 0.02) & (errors < 0.2)).all() for errors in maes(explorer).values())
