"""Notes and errors are data, and warnings can be filtered by their kind."""

import ast
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import mortkit as mk
from mortkit import errors
from mortkit.errors import ERROR_KINDS, KINDS, FitWarning, ShockWarning
from mortkit.notes import DATA, Advice, Call, ForEach, Note, Option

MEN = mk.example("usa", "male").select(years=(1990, 2021), open_age=100)


def shocked_and_unsuited():
    mk.CairnsBlakeDowd().fit(MEN)


def shown(*filters):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for action, category in filters:
            warnings.filterwarnings(action, category=category)
        shocked_and_unsuited()
    return [(each.category, [note.kind for note in each.message.notes]) for each in caught]


def test_filtering_one_kind_leaves_the_others():
    assert shown() == [(ShockWarning, ["shock", "unsuited"])]
    assert shown(("ignore", ShockWarning)) == [(FitWarning, ["unsuited"])]
    assert shown(("ignore", FitWarning)) == [(ShockWarning, ["shock"])]
    assert shown(("ignore", mk.DataWarning)) == []
    assert shown(("ignore", mk.DataWarning), ("always", FitWarning)) == [(FitWarning, ["unsuited"])]
    with pytest.raises(FitWarning, match="straight line"):
        shown(("error", FitWarning))


def test_a_filter_on_a_messages_words_still_works():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", message="USA, male: mortality rose")
        shocked_and_unsuited()


def test_a_result_keeps_its_notes_and_each_member_its_own(denmark):
    with errors.collect_warnings():
        fits = mk.method("LM").fit([denmark, MEN])
        forecasts = fits.forecast(5)
    for results in (fits, forecasts):
        assert [note.kind for note in results[MEN.label].notes] == ["shock"]
        (repair,) = results[denmark.label].notes
        assert repair.kind == "zeros" and 0 < repair.effect < 0.05
        assert re.search("small repairs +Denmark, female has 13 zero", repr(results[denmark.label]))
        assert re.search("warned of +shock", repr(results[MEN.label]))
    assert re.search("small repairs +in 1 population", repr(fits))


def test_notes_errors_and_warnings_survive_the_trip_from_a_worker():
    note = Note("zeros", "Some.", Advice("Use", Option(zeros="spread")), effect=0.1, label="A")
    back = pickle.loads(pickle.dumps(note))
    assert (back, back.kind, back.effect, back.label) == (note, "zeros", 0.1, "A")
    error = pickle.loads(pickle.dumps(mk.DataError(note, kind="few deaths")))
    assert (str(error), error.kind) == (note, "few deaths")
    assert error.note.calls[0].options == {"zeros": "spread"}


def test_calls_are_written_as_a_user_would_type_them():
    years = np.array([1990, 2000])
    assert str(Call("select", years=(years[0], None))) == "select(years=(1990, None))"
    assert (
        str(Call("mk.f", DATA, years, name='a "b"')) == "mk.f(data, [1990, 2000], name='a \"b\"')"
    )
    assert str(ForEach("group", "abridged")) == '[each.group("abridged") for each in group]'


def test_every_kind_in_the_package_is_known_and_no_warning_is_bare_text():
    wrong = []
    for path in Path(mk.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args):
                continue
            first = node.args[0]
            kinds = [each.value for each in node.keywords if each.arg == "kind"]
            if node.func.id == "Note" and isinstance(first, ast.Constant):
                is_right = first.value in (*KINDS, *ERROR_KINDS)
            elif node.func.id.endswith("Error") and kinds and isinstance(kinds[0], ast.Constant):
                is_right = kinds[0].value in ERROR_KINDS
            else:
                is_right = node.func.id != "warn" or not isinstance(
                    first, ast.Constant | ast.JoinedStr
                )
            if not is_right:
                wrong.append(f"{path.name}:{node.lineno}")
    assert not wrong


def test_the_manual_lists_every_kind(root):
    page = (root / "docs" / "warnings.md").read_text("utf-8")
    names = [*KINDS, *ERROR_KINDS, *(each.__name__ for each in KINDS.values())]
    assert not [name for name in names if not re.search(f'`"?(mk\\.)?{name}"?`', page)]
