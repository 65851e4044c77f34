"""Taking one file from its bytes to the populations in it, by a guess or by a user's plans."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from mortkit._support.cache import stamp
from mortkit.errors import DataError, counted
from mortkit.notes import Advice, Code, Note, Option, Part
from mortkit.sources.files import large, signatures
from mortkit.sources.files.alike import Alike
from mortkit.sources.files.blocks import blocks
from mortkit.sources.files.decoding import decode
from mortkit.sources.files.formats import eurostat, hmd, statistical, wpp
from mortkit.sources.files.formats.providers import provider_of, title_in
from mortkit.sources.files.guess import Guess, notes_on_inferences
from mortkit.sources.files.header import TOP_ROWS, WAYS, Header, find_header, no_header
from mortkit.sources.files.hints import Options
from mortkit.sources.files.labels import year_in
from mortkit.sources.files.numbers import is_number
from mortkit.sources.files.opening import Loaded, from_zip, read_whole, unpacked
from mortkit.sources.files.plan import Plan
from mortkit.sources.files.records import Records
from mortkit.sources.files.seen import Seen, UnclearError
from mortkit.sources.files.sheets import (
    DELIMITERS,
    Sheet,
    chosen,
    filled,
    from_frame,
    from_long_text,
    from_text,
    from_workbook,
)
from mortkit.sources.files.table import Table
from mortkit.sources.files.tabulating import to_tables
from mortkit.sources.files.words import key, quantity, words_of
from mortkit.sources.names import find_name, suggestion

_SMALL_BYTES = 5_000_000
_IBERIAN_WORDS = {"sexo", "edad", "idade", "ano", "defunciones", "muertes", "obitos"}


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
        found = found or find_name(population, names)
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
    """The populations of a file, by its signature or else by a guess."""
    if isinstance(file, pd.DataFrame):
        return _from_sheets([from_frame(file, origin)], origin, options)
    with failures_named(file, origin):
        if isinstance(file, Path) and options == Options():
            recall = recalled if file.stat().st_size < _SMALL_BYTES else _recalled_if_large
            return recall(file.resolve(), origin, stamp(file))
        return _from_file(file, origin, options)


@contextmanager
def failures_named(file: Loaded, origin: str) -> Iterator[None]:
    """Turn a file that cannot be opened, or held in memory, into a `DataError`."""
    try:
        yield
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
    content = _contents(file, origin, options)
    if isinstance(content, str) and not options.columns and hmd.is_layout(content, origin):
        return Parsed(origin, hmd.parse(content, origin, options))
    sheets = _guessed_sheets(content, origin, options)
    del content
    return _from_sheets(sheets, origin, options)


def _contents(file: Loaded, origin: str, options: Options) -> list[Sheet] | str:
    """The sheets of a workbook or of a program's file, or else the file's text."""
    if isinstance(file, pd.DataFrame):
        return [from_frame(file, origin)]
    content, sheet = read_whole(file, origin), options.sheet
    if content.startswith(b"PK\x03\x04"):
        content, sheet = from_zip(content, origin, sheet)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return from_workbook(content, origin, sheet)
    return statistical.sheets(content, origin, sheet) or decode(content, origin, options.encoding)


def _guessed_sheets(content: list[Sheet] | str, origin: str, options: Options) -> list[Sheet]:
    """The sheets; a text is split by the first delimiter under which a header is found."""
    if not isinstance(content, str):
        return content
    tops = [from_text(content[:_SMALL_BYTES], origin, each, 2 * TOP_ROWS) for each in DELIMITERS]
    # Spaces split any line, so they are the last resort.
    tries = product(WAYS, zip(DELIMITERS, tops, strict=True))
    for way, (delimiter, top) in sorted(tries, key=lambda each: each[1][0] == " "):
        if find_header(eurostat.split_dimensions(top), options, way):
            return [replace(_split(content, origin, delimiter), member=options.sheet)]
    cells = [sum(filled(row) for row in top.rows if filled(row) > 1) for top in tops[:-1]]
    raise no_header(tops[cells.index(max(cells)) if max(cells) else -1], options)


def _split(text: str, origin: str, delimiter: str) -> Sheet:
    return (from_text if len(text) < _SMALL_BYTES else from_long_text)(text, origin, delimiter)


def _headers(sheets: Sequence[Sheet], options: Options) -> list[tuple[Sheet, Header | None]]:
    """Each sheet with its header, looked for in the plainest way that finds any."""
    sheets = [eurostat.split_dimensions(sheet) for sheet in sheets]
    for way in WAYS:
        if any(headers := [find_header(sheet, options, way) for sheet in sheets]):
            return list(zip(sheets, headers, strict=True))
    raise no_header(max(sheets, key=lambda sheet: len(sheet.rows)), options)


def _from_sheets(sheets: Sequence[Sheet], origin: str, options: Options) -> Parsed:
    if plan := _plan_by_signature(sheets, options):
        with suppress(DataError):  # it has been edited, and the guess may know how
            parsed = from_plans([plan], origin, options, signatures.records_of)
            if parsed.names():
                return parsed
    return _by_guess(sheets, origin, options)


def _plan_by_signature(sheets: Sequence[Sheet], options: Options) -> Plan | None:
    if len(sheets) > 1:
        return None
    return signatures.plan_by_signature(eurostat.split_dimensions(sheets[0]), options)


def _by_guess(sheets: Sequence[Sheet], origin: str, options: Options) -> Parsed:
    headers = _headers(sheets, options)
    found = [(sheet, header) for sheet, header in headers if header]
    if len(found) == 1 and (rows := large.by_population(*found[0])):
        return _large(*found[0], rows, options)
    parts = _parts(found, origin, options)
    used = {part.sheet.origin for part in parts}
    for sheet, header in headers:
        numbers = (is_number(cell) for row in sheet.rows[:50] for cell in row)
        if sheet.origin not in used and (header or sum(numbers) > 20):
            parts[0].notes.append(
                Note("reading", f"{sheet.origin} has no ages and years, and was left out.")
            )
    return _from_parts(parts, origin)


def _from_parts(parts: Sequence[Records], origin: str) -> Parsed:
    frames = [part.records.assign(part=at) for at, part in enumerate(parts)]
    records = pd.concat(frames, ignore_index=True)
    populations = {
        str(name): cache(partial(_tables, each, parts, origin, str(name)))
        for name, each in records.groupby("name", sort=False)
    }
    letters = {at: key(part.sheet.name) for at, part in enumerate(parts)}
    alone = {
        str(name): partial(_tables, each, parts, origin, "")
        for name, each in records.groupby(records.part.map(letters))
        # M and F were once taken for populations, and programs may say so.
        if len(name) == 1 and len(set(letters.values())) > 1
    }
    return Parsed(origin, populations, parts[0].provider.aliases, parts[0].seen, alone)


def _tables(records: pd.DataFrame, parts: Sequence[Records], origin: str, name: str) -> list[Table]:
    return [eurostat.at_reunification(each) for each in to_tables(records, parts, origin, name)]


def _parts(found: Sequence[tuple[Sheet, Header]], origin: str, options: Options) -> list[Records]:
    """The records of every block, each read by the plan that was guessed for it."""
    for sheet, header in found:
        large.check_cells(sheet, header, len(sheet.rows))
    options = replace(options, is_iberian=any(_is_iberian(*each) for each in found))
    every = [block for sheet, header in found for block in blocks(sheet, header)]
    is_for_each = len(options.holds) == len(every)
    guesses, parts, failed = [], [], []
    for at, block in enumerate(every):
        own = replace(options, holds=options.holds[at : at + 1]) if is_for_each else options
        try:
            guess = Guess(block, own)
            parts.append(guess.records())
        except UnclearError as error:
            failed.append((block, error))
        else:
            guesses.append(guess)
            parts[-1].notes[:0] = guess.notes
    for block, fault in failed:
        # Without years to go by, a sheet of notes may have passed for a table.
        may_be_notes = block.layout.way == "without years" and len(block.rows) <= 10
        if not (may_be_notes and parts) or any(part.sheet is block.sheet for part in parts):
            raise fault
    names = _populations_of(parts, guesses) if len(options.holds) < 2 else [""] * len(parts)
    inferred = notes_on_inferences(guesses, origin)
    for part, name in zip(parts, names, strict=True):
        part.notes += inferred
        if name:
            part.plan = part.plan.with_name(name)
            part.records = part.records.assign(name=part.records["name"].replace("", name))
    return parts


def _is_iberian(sheet: Sheet, header: Header) -> bool:
    words = {word for cell in sheet.rows[header.start] for word in words_of(cell).split()}
    return bool(words & _IBERIAN_WORDS)


def guessed_plans(file: Loaded, origin: str, options: Options) -> list[Plan]:
    """The plan that is guessed for each table of a file."""
    content = _contents(file, origin, options)
    if isinstance(content, str) and not options.columns and hmd.is_layout(content, origin):
        raise DataError(
            f"{origin} is in the format of the Human Mortality Database, which is read exactly.",
            Advice("Read it without a layout"),
        )
    sheets = _guessed_sheets(content, origin, options)
    found = [(sheet, header) for sheet, header in _headers(sheets, options) if header]
    if len(found) > 1 or not (rows := large.by_population(*found[0])):
        return [part.plan for part in _parts(found, origin, options)]
    # Of a large table, the first population stands for all.
    sheet, header = found[0]
    first = next(name for name in rows if name)
    part = large.part_of(sheet, sorted(rows[""] + rows[first]))
    plan = _parts([(part, header)], origin, options)[0].plan
    labels = {"name": large.column_of_names(sheet, header) or 0, **plan.labels}
    whole = range(plan.rows.start, len(sheet.rows))
    return [replace(plan, sheet=sheet, rows=whole, labels=labels, skip=frozenset())]


def stated_sheet(file: Loaded, origin: str, layout: Any, opened: dict[Any, Any]) -> Sheet:
    """The sheet that a `Layout` names. `opened` keeps what has been read of this file."""
    if layout.encoding not in opened:
        try:
            opened[layout.encoding] = _contents(file, origin, Options(encoding=layout.encoding))
        except DataError:
            if layout.sheet is None:
                raise
    content = opened.get(layout.encoding)
    if content is None:  # a zip of several tables, of which the layout names one
        content = _contents(file, origin, Options(sheet=layout.sheet, encoding=layout.encoding))
    if isinstance(content, str):
        delimiter = layout.delimiter or _delimiter_of(content, origin, layout)
        return eurostat.split_dimensions(_split(content, origin, delimiter))
    by_name = {sheet.name: sheet for sheet in content}
    if len(by_name) == 1 and "" in by_name:
        return eurostat.split_dimensions(content[0])
    names = [layout.sheet] if layout.sheet in by_name else chosen(by_name, layout.sheet, origin)
    if len(names) > 1:
        raise DataError(
            f"{origin} has the sheets {_listed(names)}.",
            Advice("Name one in the layout, as in", Option(sheet=names[0])),
        )
    return eurostat.split_dimensions(by_name[names[0]])


def _delimiter_of(text: str, origin: str, layout: Any) -> str:
    """The first that splits a layout's header, or its first row. A comma may be a decimal mark."""
    row = layout.header or (layout.rows or (1,))[0]
    for delimiter in DELIMITERS:
        top = from_text(text[:_SMALL_BYTES], origin, delimiter, row + TOP_ROWS).rows
        if len(top) >= row and len(top[row - 1]) > 1:
            return delimiter
    return ","


def from_plans(
    plans: Sequence[Plan],
    origin: str,
    options: Options,
    records_of: Callable[[Plan, Options], Records] = Records,
) -> Parsed:
    """The populations that some plans hold. Of a large table, only those asked for are read."""

    def read(plan: Plan) -> Records:
        large.check_size(plan.sheet, len(plan.rows) * len(plan.headings), plan.seen)
        return records_of(plan, options)

    plan = plans[0]
    by_name = large.rows_by_name(plan) if len(plans) == 1 else {}
    if len(by_name) < 2:
        return _from_parts([read(each) for each in plans], origin)
    firsts = (plan.sheet.rows[rows[0]] for rows in by_name.values())
    provider = provider_of(title_in([], origin), plan.headings, firsts)
    alike = Alike(plan)

    def tables(name: str) -> list[Table]:
        rows = by_name[name]
        if found := alike.tables(rows, provider.renames.get(name, name)):
            return [eurostat.at_reunification(each) for each in found]
        records = read(large.within(plan, rows))
        found = _from_parts([records], origin).tables(None)
        alike.remember(rows, records, found)
        return found

    populations = {provider.renames.get(name, name): partial(tables, name) for name in by_name}
    return Parsed(origin, populations, provider.aliases, plan.seen)


def _large(sheet: Sheet, layout: Header, rows: Mapping[str, Any], options: Options) -> Parsed:
    firsts = (sheet.rows[rows[name][0]] for name in rows if name)
    provider = provider_of(title_in([], sheet.origin), layout.header, firsts)
    names = provider.renames

    def tables(name: str) -> list[Table]:
        large.check_cells(sheet, layout, len(rows[name]))
        part = large.part_of(sheet, sorted(rows[""] + rows[name]))
        found = _by_guess([part], sheet.origin, options).tables(None)
        return [replace(each, name=names.get(name, name)) for each in found]

    populations = {names.get(name, name): partial(tables, name) for name in rows if name}
    return Parsed(sheet.origin, populations, provider.aliases, layout.seen_in(sheet))


def _populations_of(parts: Sequence[Records], guesses: Sequence[Guess]) -> list[str]:
    """Sheets or blocks that hold the same things are populations, named by their other words."""
    is_one_sheet = len({part.sheet.origin for part in parts}) == 1
    by_year = is_one_sheet or guesses[0].header.way == "without years"
    what = ["name", "kind", "sex", "year"] if by_year else ["kind", "sex"]
    if not pd.concat([part.records[what].drop_duplicates() for part in parts]).duplicated().any():
        return [""] * len(parts)
    names = []
    for guess in guesses:
        title = guess.block.title if is_one_sheet else guess.sheet.name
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
