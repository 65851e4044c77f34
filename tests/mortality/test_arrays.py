"""The interface that models and smoothers use."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mortkit as mk

DANES = mk.example("denmark", "female")
DERIVED = {
    "as loaded": lambda data: data,
    "selected": lambda data: data.select(years=(1980, 1999), open_age=90),
    "grouped": lambda data: data.group("abridged"),
    "with a gap": lambda data: data.without_years(2000),
    "smoothed": mk.smooth_spline,
    "copied": copy.deepcopy,
    "pickled": lambda data: pickle.loads(pickle.dumps(data)),
    "forecast": lambda data: mk.Naive().fit(data).forecast(3).point,
}


@pytest.mark.parametrize("derive", DERIVED.values(), ids=DERIVED)
def test_arrays_are_the_tables_transposed_and_cannot_be_changed(derive):
    data = derive(DANES)
    assert_array_equal(data.arrays.rates, data.rates.T)
    for values in (data.arrays.ages, data.arrays.years, *data.arrays.tables.values()):
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 1
    with pytest.raises(AttributeError):
        data.arrays.rates = None


def test_replace_leaves_the_original_and_the_callers_array_alone():
    before, halved = DANES.rates, DANES.arrays.rates / 2
    changed = DANES.replace(rates=halved, label="Halved")
    assert_array_equal(changed.rates, before / 2)
    assert DANES.rates.equals(before)
    assert (DANES.label, changed.label, halved.flags.writeable) == (
        "Denmark, female",
        "Halved",
        True,
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rates": DANES.rates}, r"to_numpy\(\)\.T"),
        ({"rates": DANES.rates.to_numpy()}, r"years x ages, \(39, 100\)"),
        ({"ages": np.arange(5)}, "years x ages"),
        ({"rate": DANES.arrays.rates}, "'rates'"),
    ],
)
def test_replace_names_a_slip(changes, message):
    with pytest.raises(mk.DataError, match=message):
        DANES.replace(**changes)


def test_life_tables_of_own_and_other_rates():
    assert_array_equal(DANES.life_tables().life_expectancy(), DANES.life_expectancy())
    assert DANES.life_tables(np.full(100, 0.02)).life_expectancy(1) == pytest.approx(50)
