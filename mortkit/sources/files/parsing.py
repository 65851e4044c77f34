"""Taking one file through stages 1 to 8, to the populations in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from mortkit._support.cache import stamp
from mortkit.errors import DataError, counted
from mortkit.notes import Advice, Code, Note, Option, Part
from mortkit.sources.files import large
from mortkit.sources.files.formats import eurostat, hmd, statistical, wpp
from mortkit.sources.files.hints import Options
from mortkit.sources.files.labels import year_in
from mortkit.sources.files.numbers import is_number
from mortkit.sources.files.seen import Seen, UnclearError
from mortkit.sources.files.stage1_open import Loaded, from_zip, read_whole, unpacked
from mortkit.sources.files.stage2_decode import decode
from mortkit.sources.files.stage3_split import (
    DELIMITERS,
    Sheet,
    filled,
    from_frame,
    from_long_text,
    from_text,
    from_workbook,
)
from mortkit.sources.files.stage4_header import TOP_ROWS, WAYS, Layout, find_header, no_header
from mortkit.sources.files.stage5_blocks import blocks
from mortkit.sources.files.stage7_records import Records
from mortkit.sources.files.stage8_tables import to_tables
from mortkit.sources.files.table import Table
from mortkit.sources.files.words import key, quantity
from mortkit.sources.names import EUROSTAT_NAMES, find_name, suggestion

_SMALL_BYTES = 5_000_000


@dataclass(frozen=True)
class Parsed:
    """Populations by name ("" if the file gives none), each built when it is asked for."""

    origin: str
    populations: Mapping[str, Callable[[], list[Table]]]
    aliases: Mapping[str, str] = field(default_factory=dict)
    seen: Seen | None = None
    sheets: Mapping[str, Callable[[], list[Table]]] = field(default_factory=dict)  # by `key`

    def names(self) -> list[str]:
        return list(self.populations)

    def tables(self, population: str | None) -> list[Table]:
        names = self.names()
        if names == [""] and key(population) in self.sheets:
            return self.sheets[key(population)]()
        if names == [""] or population is None:
            return self.populations[_only(names, self.origin)]()
        wanted = self.aliases.get(str(population).strip().upper(), population)
        found = wanted if wanted in names else find_name(wanted, names)
        if found is None:
            raise DataError(
                f"{self.origin} has no population {population!r}.",
                suggestion(population, names),
                f"It has {_listed(names)}.",
                _rest_of(names),
            )
        return self.populations[found]()


@dataclass(frozen=True)
class Streamed:
    """One of the UN's bulk files, which is too large to hold."""

    origin: str
    file: Path | bytes
    options: Options

    def names(self) -> list[str]:
        return list(dict.fromkeys(wpp.countries(self.file, self.origin).values()))

    def tables(self, population: str | None) -> list[Table]:
        if population is None:
            population = _only(self.names(), self.origin, can_take_all=False)
        sheet = from_frame(wpp.rows(self.file, self.origin, str(population)), self.origin)
        return _from_sheets([sheet], self.origin, self.options).tables(None)


def parse(file: Loaded, origin: str, options: Options) -> Parsed | Streamed:
    if isinstance(file, pd.DataFrame):
        return _from_sheets([from_frame(file, origin)], origin, options)
    try:
        if isinstance(file, Path) and options == Options():
            recall = recalled if file.stat().st_size < _SMALL_BYTES else _recalled_if_large
            return recall(file.resolve(), origin, stamp(file))
        return _from_file(file, origin, options)
    except OSError as error:
        raise DataError(
            f"{file if isinstance(file, Path) else origin} cannot be read: {error.strerror}.",
            Advice("Close any program that has it open, and check its permissions"),
            kind="file",
        ) from error
    except MemoryError:
        raise DataError(
            f"{origin} does not fit in this computer's free memory.",
            Advice("Close other notebooks, or save the populations you need in a smaller file"),
            kind="limit",
        ) from None


@lru_cache(maxsize=128)  # the deaths and exposures of every series
def recalled(path: Path, origin: str, _stamp: object) -> Parsed | Streamed:
    return _from_file(path, origin, Options())


_recalled_if_large = lru_cache(maxsize=2)(recalled.__wrapped__)


def _from_file(file: Path | bytes, origin: str, options: Options) -> Parsed | Streamed:
    with unpacked(file, origin) as stream:
        if wpp.is_bulk(stream.read(2000)) and wpp.is_worth_streaming(file):
            return Streamed(origin, file, options)
    content, sheet = read_whole(file, origin), options.sheet
    if content.startswith(b"PK\x03\x04"):
        content, sheet = from_zip(content, origin, sheet)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_sheets(from_workbook(content, origin, sheet), origin, options)
    if sheets := statistical.sheets(content, origin, sheet):
        return _from_sheets(sheets, origin, options)
    text = decode(content, origin, options.encoding)
    del content
    if not options.columns and hmd.is_layout(text, origin):
        return Parsed(origin, hmd.parse(text, origin, options))
    tops = [from_text(text[:_SMALL_BYTES], origin, each, 2 * TOP_ROWS) for each in DELIMITERS]
    # Spaces split any line, so they are the last resort.
    tries = product(WAYS, zip(DELIMITERS, tops, strict=True))
    for way, (delimiter, top) in sorted(tries, key=lambda each: each[1][0] == " "):
        if find_header(eurostat.split_dimensions(top), options, way):
            split = from_text if len(text) < _SMALL_BYTES else from_long_text
            return _from_sheets([split(text, origin, delimiter)], origin, options)
    cells = [sum(filled(row) for row in top.rows if filled(row) > 1) for top in tops[:-1]]
    raise no_header(tops[cells.index(max(cells)) if max(cells) else -1], options)


def _from_sheets(sheets: Sequence[Sheet], origin: str, options: Options) -> Parsed:
    sheets = [eurostat.split_dimensions(sheet) for sheet in sheets]
    for way in WAYS:
        layouts = [find_header(sheet, options, way) for sheet in sheets]
        if found := [(sheet, each) for sheet, each in zip(sheets, layouts, strict=True) if each]:
            break
    else:
        raise no_header(max(sheets, key=lambda sheet: len(sheet.rows)), options)
    if len(found) == 1 and (rows := large.by_population(*found[0])):
        return _large(*found[0], rows, options)
    parts = _parts(found, options)
    used = {part.sheet.origin for part in parts}
    for sheet, layout in zip(sheets, layouts, strict=True):
        numbers = (is_number(cell) for row in sheet.rows[:50] for cell in row)
        if sheet.origin not in used and (layout or sum(numbers) > 20):
            parts[0].notes.append(
                Note("reading", f"{sheet.origin} has no ages and years, and was left out.")
            )
    names = _populations_of(parts) if len(options.holds) < 2 else [""] * len(parts)
    records = pd.concat(
        [
            part.records.assign(part=at, name=part.records["name"].replace("", name))
            for at, (part, name) in enumerate(zip(parts, names, strict=True))
        ],
        ignore_index=True,
    )
    populations = {
        str(name): cache(partial(to_tables, each, parts, origin, str(name)))
        for name, each in records.groupby("name", sort=False)
    }
    sheet_of = records.part.map(dict(enumerate(key(part.sheet.name) for part in parts)))
    alone = {
        str(name): partial(to_tables, each, parts, origin, "")
        for name, each in (records.groupby(sheet_of) if len(used) > 1 else ())
        if len(name) == 1  # M and F were once taken for populations, and programs may say so
    }
    return Parsed(origin, populations, parts[0].aliases, parts[0].seen, alone)


def _parts(found: Sequence[tuple[Sheet, Layout]], options: Options) -> list[Records]:
    for sheet, layout in found:
        large.check_cells(sheet, layout, len(sheet.rows))
    every = [block for sheet, layout in found for block in blocks(sheet, layout)]
    is_for_each = len(options.holds) == len(every)
    parts, failed = [], []
    for at, block in enumerate(every):
        try:
            own = replace(options, holds=options.holds[at : at + 1]) if is_for_each else options
            parts.append(Records(block, own))
        except UnclearError as error:
            failed.append((block, error))
    for block, fault in failed:
        # Without years to go by, a sheet of notes may have passed for a table.
        may_be_notes = block.layout.way == "without years" and len(block.rows) <= 10
        if not (may_be_notes and parts) or any(part.sheet is block.sheet for part in parts):
            raise fault
    return parts


def _large(sheet: Sheet, layout: Layout, rows: Mapping[str, Any], options: Options) -> Parsed:
    names = EUROSTAT_NAMES if eurostat.is_export(layout.header) else {}
    firsts = (sheet.rows[rows[name][0]] for name in rows if name)
    aliases = wpp.names_by_code(layout.header, firsts) or names

    def tables(name: str) -> list[Table]:
        large.check_cells(sheet, layout, len(rows[name]))
        part = large.part_of(sheet, sorted(rows[""] + rows[name]))
        found = _from_sheets([part], sheet.origin, options).tables(None)
        return [replace(each, name=names.get(name, name)) for each in found]

    populations = {names.get(name, name): partial(tables, name) for name in rows if name}
    return Parsed(sheet.origin, populations, aliases, layout.seen_in(sheet))


def _populations_of(parts: Sequence[Records]) -> list[str]:
    """Sheets or blocks that hold the same things are populations, named by their other words."""
    is_one_sheet = len({part.sheet.origin for part in parts}) == 1
    by_year = is_one_sheet or parts[0].layout.way == "without years"
    what = ["name", "kind", "sex", "year"] if by_year else ["kind", "sex"]
    if not pd.concat([part.records[what].drop_duplicates() for part in parts]).duplicated().any():
        return [""] * len(parts)
    names = []
    for part in parts:
        title = part.block.title if is_one_sheet else part.sheet.name
        title = year_in(title)[1] if by_year else title
        said = quantity(title)
        name = said.rest.title() if said.kind or said.sex else title
        is_plain = not any(map(str.isalpha, said.rest.removeprefix("sheet")))
        names.append("" if is_plain else name)
    return names


def _only(names: list[str], origin: str, can_take_all: bool = True) -> str:
    if len(names) != 1:
        choice = "Choose one, as in", Option(population=(names or ["World"])[0])
        all_of_them = (", or take them all with", Code("mk.read_all")) if can_take_all else ()
        raise DataError(
            f"{origin} holds {counted(len(names), 'population')}: {_listed(names)}.",
            Advice(*choice, *all_of_them),
            _rest_of(names),
            kind="which population",
        )
    return names[0]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + (" and others" if len(names) > 6 else "")


def _rest_of(names: list[str]) -> Part:
    return Advice(Code("mk.populations"), "lists them all") if len(names) > 6 else ""
