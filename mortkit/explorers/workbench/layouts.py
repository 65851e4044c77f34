"""A file's `Layout`: guessed or drafted, and then edited one column at a time."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from mortkit._support.cache import stamp
from mortkit.errors import DataError, collect_warnings
from mortkit.lifetable import normalise_sex
from mortkit.sources.files import Layout, Seen, preview

# Roles by group and by place, counted from 0. Tables that are laid out alike, such as one for each
# sex, change together; their group is the position of the first.
Choices = Mapping[int, Mapping[int, str]]

IN_DOUBT = "?"
_LABELS = ("year", "last year", "age", "sex", "name", "measure")
_ROLE_OF_KIND = {"population": "1 January", "december": "31 December"} | {
    each: each for each in ("deaths", "exposures", "rates", "probabilities", "survivors")
}
_FEWEST_IN_A_RANGE = 3
_MOST_GUESSES = 16
# A large workbook takes seconds to guess, and every change of sex or role asks again.
_GUESSES: dict[tuple[Any, ...], Layout] = {}


@dataclass(frozen=True)
class Proposal:
    """A file's `layout`, and the table of it to show, with each column's role before any choice."""

    layout: Layout
    seen: Seen | None
    group: int
    roles: list[str]


def propose(
    file: str, hints: Mapping[str, Any], choices: Choices, sex: str, given: Layout | None
) -> Proposal | None:
    """None if the file has no layout: its format is read exactly, or no table was found."""
    hints = dict(hints)
    across = hints.pop("across", None)
    doubted = None
    try:
        layout = _with_hints(given, hints) if given else _guess(file, hints)
    except DataError as error:
        doubted = getattr(error, "seen", None)
        if not (doubted and doubted.rows):
            return None
        doubted = _sheet_of(sex, file, hints) or doubted
        hints["columns"] = {**hints.get("columns", {}), **_as_hints(choices.get(0, {}))}
        layout = _guess_or_draft(file, hints, doubted)
    tables = [replace(each, across=across or each.across) for each in _tables(layout)]
    guessed = [each.columns for each in tables]
    groups = [0 if doubted else guessed.index(each) for each in guessed]
    shown = next((at for at, each in enumerate(tables) if _is_of(each, sex)), 0)
    seen = _seen(file, hints, tables[shown].sheet) or doubted
    roles = _roles(tables[shown], seen) if seen else []
    for group in set(groups).intersection(choices):
        first = shown if groups[shown] == group else group
        top = seen if first == shown else _seen(file, hints, tables[first].sheet)
        if top and choices[group]:
            edited = _edited(_roles(tables[first], top), choices[group], hints.get("per"))
            for at, columns in enumerate(guessed):
                if columns == guessed[first]:
                    tables[at] = replace(tables[at], columns=_columns(edited, top))
    if doubted:
        pairs = zip(roles, _drafted(doubted) + [""] * len(roles), strict=False)
        roles = [IN_DOUBT if pair == ("ignore", IN_DOUBT) else pair[0] for pair in pairs]
    return Proposal(replace(tables[0], more=tables[1:]), seen, groups[shown], roles)


def alike(seen: Seen, roles: list[str], place: int) -> list[int]:
    """The columns that one choice covers: in a wide table, all its years or ages."""
    has_digit = [bool(re.search(r"\d", heading)) for heading in seen.rows[0]]
    places = [at for at, role in enumerate(roles) if role == roles[place] and has_digit[at]]
    is_wide = not seen.is_headless and place in places and len(places) >= _FEWEST_IN_A_RANGE
    return places if is_wide else [place]


def _guess(file: str, hints: Mapping[str, Any]) -> Layout:
    try:
        key = file, stamp(Path(file).expanduser()), repr(hints)
    except (OSError, RuntimeError, ValueError):
        return Layout.guess(file, **hints)  # which says what is wrong with the path
    if key not in _GUESSES:
        if len(_GUESSES) == _MOST_GUESSES:
            _GUESSES.clear()
        with collect_warnings():  # reading the file gives them
            _GUESSES[key] = Layout.guess(file, **hints)
    return _GUESSES[key]


def _sheet_of(sex: str, file: str, hints: Mapping[str, Any]) -> Seen | None:
    """A guess that doubts the numbers stops at the first sheet. Told anything, it finds all."""
    if not sex:
        return None
    with suppress(DataError):
        for table in _tables(_guess(file, {**hints, "holds": "deaths"})):
            if table.sheet and _is_of(table, sex):
                return _seen(file, hints, table.sheet)
    return None


def _guess_or_draft(file: str, hints: Mapping[str, Any], seen: Seen) -> Layout:
    """A guess knows more than a draft, such as a year in the title, so it gets a second try."""
    with suppress(DataError):
        return _guess(file, hints)
    draft = Layout(
        sheet=seen.sheet or None,
        header=None if seen.is_headless else seen.start + 1,
        rows=(seen.start + 1, None) if seen.is_headless else None,
        columns=_columns(_edited(_drafted(seen), {}, hints.get("per")), seen),
    )
    with suppress(DataError):  # a sheet that is named for one sex must not pass for the other
        draft = replace(draft, sex=normalise_sex(seen.sheet))
    return _with_hints(draft, hints)


def _with_hints(layout: Layout, hints: Mapping[str, Any]) -> Layout:
    names = ("sheet", "encoding", "decimal", "year", "sexes")
    return replace(layout, **{name: hints[name] for name in names if name in hints})


def _as_hints(chosen: Mapping[int, str]) -> dict[str, str]:
    """The guess takes "female deaths" where a layout has "deaths, female"."""
    return {f"column {at + 1}": " ".join(role.split(", ")[::-1]) for at, role in chosen.items()}


def _drafted(seen: Seen) -> list[str]:
    roles = []
    for taken in seen.taken:
        sex, _, kind = taken.rpartition(" ")
        if taken in _LABELS or not taken:
            roles.append(taken or "ignore")
        elif kind in _ROLE_OF_KIND:
            roles.append(", ".join(filter(None, [_ROLE_OF_KIND[kind], sex])))
        else:
            roles.append(IN_DOUBT)
    return roles


def _tables(layout: Layout) -> list[Layout]:
    return [replace(layout, more=()), *layout.more]


def _is_of(table: Layout, sex: str) -> bool:
    return table.sex == sex or any(sex in role.split(", ") for role in table.columns.values())


def _seen(file: str, hints: Mapping[str, Any], sheet: str | None) -> Seen | None:
    with collect_warnings():
        seen = preview(file, **({**hints, "sheet": sheet} if sheet else hints))
    return seen if seen and seen.rows else None


def _roles(table: Layout, seen: Seen) -> list[str]:
    """The role of every column, in order."""
    headings = [heading.lower() for heading in seen.rows[0]]
    roles: dict[int, str] = {}
    for column, role in table.columns.items():
        if isinstance(column, tuple):
            roles |= dict.fromkeys(range(column[0] - 1, column[1]), role)
        elif not isinstance(column, str):
            roles[column - 1] = role
        elif column in seen.rows[0]:
            roles[seen.rows[0].index(column)] = role
        elif column.lower() in headings:
            roles[headings.index(column.lower())] = role
    width = max(len(headings), max(roles, default=0) + 1)
    return [roles.get(at, "ignore") for at in range(width)]


def _edited(roles: list[str], chosen: Mapping[int, str], per: float | None) -> list[str]:
    """A column of numbers keeps the year, age and name that its heading gave it."""
    edited = []
    for at, old in enumerate(roles):
        role = chosen.get(at, old)
        if per and role.startswith(("rates", "probabilities")) and ", per " not in role:
            kind, comma, rest = role.partition(",")
            role = f"{kind}, per {per:.12g}{comma}{rest}"
        if at in chosen and role not in (*_LABELS, "ignore"):
            role += "".join(re.findall(r", (?:of .*|(?:year|age) [^,]*)", old))
        edited.append(role)
    return edited


def _columns(roles: list[str], seen: Seen) -> dict[Any, str]:
    """The roles as a layout says them: by heading where that is the column's own, else by place."""
    headings = [] if seen.is_headless else seen.rows[0]
    lowered = [heading.lower() for heading in headings]
    columns: dict[Any, str] = {}
    for role, run in groupby(range(len(roles)), key=roles.__getitem__):
        places = list(run)
        if role in ("ignore", IN_DOUBT):
            continue
        if len(places) >= _FEWEST_IN_A_RANGE:
            columns[places[0] + 1, places[-1] + 1] = role
            continue
        for at in places:
            is_own = at < len(headings) and headings[at] and lowered.count(lowered[at]) == 1
            columns[headings[at] if is_own else at + 1] = role
    return columns
