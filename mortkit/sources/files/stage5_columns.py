"""Stage 5: what each column of numbers holds, by its heading, the title or the user's hints."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mortkit.errors import DataError
from mortkit.sources.files.formats import wpp
from mortkit.sources.files.hints import HOLDS, Options
from mortkit.sources.files.numbers import is_number
from mortkit.sources.files.stage4_header import Layout
from mortkit.sources.files.table import Kind
from mortkit.sources.files.words import Quantity, as_text, key, parse_sex, quantity

_PLAIN_VALUES = ("value", "values", "obsvalue", "count", "number")


def with_names(layout: Layout, body: NDArray[Any], options: Options) -> Layout:
    """A column called population holds names, unless it has numbers that change with age."""
    for at, heading in enumerate(layout.header):
        if key(heading) not in ("population", "pop") or key(heading) in options.columns:
            continue
        cells = set(body[:, at].tolist()) - {""}
        is_text = sum(map(is_number, cells)) < len(cells) / 2
        is_code = at < layout.labels.get("age", 0) and len(cells) <= len(body) / max(
            len(set(body[:, layout.labels["age"]].tolist())), 2
        )
        if is_text or is_code or layout.across:
            is_chosen = "name" in options.columns.values() or at in layout.labels.values()
            labels = layout.labels if is_chosen else layout.labels | {"name": at}
            return replace(layout, labels=labels, others=[c for c in layout.others if c != at])
    return layout


def value_columns(layout: Layout, origin: str, options: Options) -> dict[int, Quantity]:
    """The columns of a long table that hold numbers we can use, with what their headings say."""
    keys = [key(heading) for heading in layout.header]
    # In a life table, dx and ex are not deaths and exposures.
    is_life_table = bool({"lx", "tx", "qx"} & set(keys)) or ("mx" in keys and "dx" not in keys)
    found = {}
    for at in layout.others:
        heading = layout.header[at]
        said = quantity(options.columns.get(keys[at], heading))
        if keys[at] in options.columns:
            found[at] = replace(said, scale=quantity(heading).scale)
        elif keys[at] in ("f", "m", "t") and "f" in keys:
            found[at] = Quantity(sex=parse_sex(heading))
        elif (
            keys[at] in ("dx", "ex")
            and is_life_table
            and ("lx" in keys or "Dx" not in layout.header)
        ):
            continue
        elif not said.rest and (said.kind or said.sex or keys[at] in _PLAIN_VALUES):
            found[at] = said
    if wpp.is_export(layout.header):
        found = {at: wpp.quantity_of(said, options.holds) for at, said in found.items()}
    if any(said.kind == "exposures" for said in found.values()):
        found = {at: said for at, said in found.items() if said.kind != "people"}
    if any(said.kind for said in found.values()):
        found = {at: said for at, said in found.items() if said.kind}
    if not found:
        unknown = [as_text(layout.header[at]) for at in layout.others if keys[at]]
        raise DataError(
            f"{origin} has no column that is known to hold deaths, exposures or rates, among "
            f'{unknown}. If one does, name it, as in columns={{"its heading": "rates"}}, with '
            f"{HOLDS}."
        )
    return found


def settle(
    columns: dict[int, Quantity], context: Quantity, layout: Layout, origin: str, options: Options
) -> dict[int, Quantity]:
    """Fill in what headings leave open. `context` is what the title and the sheet's name say."""
    stated = {said.kind for said in columns.values()}
    if options.holds and not stated & {None, "people", *options.holds}:
        raise DataError(
            f"The headings of {origin} say {' and '.join(sorted(map(str, stated)))}, which is not "
            "what holds= says. Check the order of the files, or leave holds= out."
        )
    settled = {}
    for at, said in columns.items():
        kind = said.kind
        if kind == "people":
            kind = _people(layout.header[at], context, origin, options)
        elif kind is None and "measure" not in layout.labels:
            kind = options.holds[0] if options.holds else _titled(context, origin)
        is_titled = said.kind is None or (context.scale < 1 and kind in ("rates", "probabilities"))
        scale = context.scale if is_titled and said.scale == 1 else said.scale
        settled[at] = Quantity(kind, said.sex or context.sex, scale)
    return settled


def measures(cells: NDArray[Any], origin: str, options: Options) -> tuple[Any, Any]:
    """The kind ("" if of no use) and scale of each row, from a column that names the measure."""
    said = {cell: quantity(options.columns.get(key(cell), cell)) for cell in set(cells)}
    kinds: dict[object, str] = {c: q.kind for c, q in said.items() if q.kind and not q.rest}
    for cell, kind in kinds.items():
        if kind == "people":
            kinds[cell] = _people(cell, Quantity(), origin, options)
    if not kinds and len(said) == 1 and options.holds:
        kinds = dict.fromkeys(said, options.holds[0])
    if not kinds:
        names = sorted(map(as_text, said))
        raise DataError(
            f"{origin} has the measures {names[:8]}, and none is known to be deaths, exposures or "
            'rates. If one is, name it, as in columns={"that measure": "rates"}.'
        )
    return np.array([kinds.get(c, "") for c in cells]), np.array([said[c].scale for c in cells])


def _people(heading: object, context: Quantity, origin: str, options: Options) -> Kind:
    for kind in (*options.holds, context.kind):
        if kind == "exposures" or kind == "population":
            return kind
    name = as_text(heading)
    raise DataError(
        f"{origin} has a column {name!r}, which may count people on 1 January or over the year. "
        f'Add columns={{"{name}": "1 January"}}, or columns={{"{name}": "exposures"}} for a '
        "mid-year or mean population."
    )


def _titled(context: Quantity, origin: str) -> Kind:
    if context.kind == "people":
        raise DataError(
            f"{origin} holds a population, which may be counted on 1 January or over the year. "
            'Add holds=("deaths", "1 January"), or holds=("deaths", "exposures") for a mid-year '
            "or mean population, in the order of the files or sheets."
        )
    if context.kind is None:
        raise DataError(
            f"{origin} does not say what its numbers are. Add holds= with {HOLDS}; for two files "
            'or sheets, name both in order, as in holds=("deaths", "exposures").'
        )
    return context.kind
