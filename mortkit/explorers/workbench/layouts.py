"""A file's `Layout`: guessed or drafted, and then edited one column at a time."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from mortkit.errors import DataError, collect_warnings
from mortkit.sources.files import Layout, Seen, preview

Choices = Mapping[str, Mapping[int, str]]  # roles, by sheet and by place counted from 0

IN_DOUBT = "?"
_LABELS = ("year", "last year", "age", "sex", "name", "measure")
_ROLE_OF_KIND = {"population": "1 January", "december": "31 December"} | {
    each: each for each in ("deaths", "exposures", "rates", "probabilities", "survivors")
}
_FEWEST_IN_A_RANGE = 3


@dataclass(frozen=True)
class Proposal:
    """A file's `layout`, and the table of it to show, with each column's role before any choice."""

    layout: Layout
    seen: Seen | None
    sheet: str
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
        hints["columns"] = {**hints.get("columns", {}), **_as_hints(choices.get(doubted.sheet, {}))}
        layout = _guess_or_draft(file, hints, doubted)
    tables = [replace(each, across=across or each.across) for each in _tables(layout)]
    shown = next((each for each in tables if _is_of(each, sex)), tables[0])
    sheets = {shown.sheet or "", *choices} & {each.sheet or "" for each in tables}
    previews = {sheet: _seen(file, hints, sheet) or doubted for sheet in sheets}
    firsts = {each.sheet or "": each for each in reversed(tables)}
    for sheet, chosen in choices.items():
        if chosen and (seen := previews.get(sheet)):
            before = firsts[sheet].columns
            after = _columns(_edited(_roles(firsts[sheet], seen), chosen, hints.get("per")), seen)
            # Tables that are laid out alike, such as one for each sex, change together.
            tables = [replace(e, columns=after) if e.columns == before else e for e in tables]
    sheet = shown.sheet or ""
    seen = previews[sheet]
    roles = _roles(firsts[sheet], seen) if seen else []
    if doubted:
        pairs = zip(roles, _drafted(doubted) + [""] * len(roles), strict=False)
        roles = [IN_DOUBT if pair == ("ignore", IN_DOUBT) else pair[0] for pair in pairs]
    return Proposal(replace(tables[0], more=tables[1:]), seen, sheet, roles)


def alike(seen: Seen, roles: list[str], place: int) -> list[int]:
    """The columns that one choice covers: in a wide table, all its years or ages."""
    has_digit = [bool(re.search(r"\d", heading)) for heading in seen.rows[0]]
    places = [at for at, role in enumerate(roles) if role == roles[place] and has_digit[at]]
    is_wide = not seen.is_headless and place in places and len(places) >= _FEWEST_IN_A_RANGE
    return places if is_wide else [place]


def _guess(file: str, hints: Mapping[str, Any]) -> Layout:
    with collect_warnings():  # reading the file gives them
        return Layout.guess(file, **hints)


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


def _seen(file: str, hints: Mapping[str, Any], sheet: str) -> Seen | None:
    with collect_warnings():
        seen = preview(file, **({**hints, "sheet": sheet} if sheet else hints))
    return seen if seen and seen.rows else None


def _roles(table: Layout, seen: Seen) -> list[str]:
    """The role of every column, in order."""
    headings = [heading.lower() for heading in seen.rows[0]]
    roles = {}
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
