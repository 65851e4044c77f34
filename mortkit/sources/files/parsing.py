"""Taking one file through stages 1 to 7, to the populations in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from pathlib import Path

import pandas as pd

from mortkit._support.cache import stamp
from mortkit.errors import DataError, counted
from mortkit.sources.files.formats import eurostat, hmd, wpp
from mortkit.sources.files.hints import Options
from mortkit.sources.files.numbers import is_number
from mortkit.sources.files.stage1_open import Loaded, read_whole, unpacked
from mortkit.sources.files.stage2_decode import decode
from mortkit.sources.files.stage3_split import (
    DELIMITERS,
    Sheet,
    from_frame,
    from_text,
    from_workbook,
)
from mortkit.sources.files.stage4_header import TOP_ROWS, find_header, no_header
from mortkit.sources.files.stage6_records import Records
from mortkit.sources.files.stage7_tables import to_tables
from mortkit.sources.files.table import Table
from mortkit.sources.files.words import quantity
from mortkit.sources.names import find_name, suggestion


@dataclass(frozen=True)
class Parsed:
    """Populations by name ("" if the file gives none), each built when it is asked for."""

    origin: str
    populations: Mapping[str, Callable[[], list[Table]]]
    aliases: Mapping[str, str] = field(default_factory=dict)

    def names(self) -> list[str]:
        return list(self.populations)

    def tables(self, population: str | None) -> list[Table]:
        names = self.names()
        if names == [""] or population is None:
            return self.populations[_only(names, self.origin)]()
        wanted = self.aliases.get(str(population).strip().upper(), population)
        found = wanted if wanted in names else find_name(wanted, names)
        if found is None:
            raise DataError(
                f"{self.origin} has no population {population!r}."
                f"{suggestion(population, names)} It has {_listed(names)}."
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
        wanted = _only(self.names(), self.origin) if population is None else str(population)
        sheet = from_frame(wpp.rows(self.file, self.origin, wanted), self.origin)
        return _from_sheets([sheet], self.origin, self.options).tables(None)


def parse(file: Loaded, origin: str, options: Options) -> Parsed | Streamed:
    if isinstance(file, pd.DataFrame):
        return _from_sheets([from_frame(file, origin)], origin, options)
    try:
        if isinstance(file, Path) and options == Options():
            return recalled(file.resolve(), origin, stamp(file))
        return _from_file(file, origin, options)
    except OSError as error:
        raise DataError(
            f"{file if isinstance(file, Path) else origin} cannot be read: {error.strerror}. "
            "Close any program that has it open, and check its permissions."
        ) from error


@lru_cache(maxsize=128)  # the deaths and exposures of every series
def recalled(path: Path, origin: str, _stamp: object) -> Parsed | Streamed:
    return _from_file(path, origin, Options())


def _from_file(file: Path | bytes, origin: str, options: Options) -> Parsed | Streamed:
    with unpacked(file, origin) as stream:
        if wpp.is_bulk(stream.read(2000)) and wpp.is_worth_streaming(file):
            return Streamed(origin, file, options)
    content = read_whole(file, origin)
    if content.startswith(b"PK\x03\x04"):
        return _from_sheets(from_workbook(content, origin, options.sheet), origin, options)
    text = decode(content, origin, options.encoding)
    if not options.columns and hmd.is_layout(text, origin):
        return Parsed(origin, hmd.parse(text, origin, options))
    tops = [from_text(text, origin, each, 2 * TOP_ROWS) for each in DELIMITERS]
    for delimiter, top in zip(DELIMITERS, tops, strict=True):
        if find_header(eurostat.split_dimensions(top), options):
            return _from_sheets([from_text(text, origin, delimiter)], origin, options)
    raise no_header(tops[0])


def _from_sheets(sheets: Sequence[Sheet], origin: str, options: Options) -> Parsed:
    sheets = [eurostat.split_dimensions(sheet) for sheet in sheets]
    layouts = [find_header(sheet, options) for sheet in sheets]
    found = [(sheet, layout) for sheet, layout in zip(sheets, layouts, strict=True) if layout]
    if not found:
        raise no_header(max(sheets, key=lambda sheet: len(sheet.rows)))
    holds = [options.holds] * len(found)
    if len(options.holds) == len(found):
        holds = [(kind,) for kind in options.holds]
    parts = [
        Records(sheet, layout, replace(options, holds=kinds))
        for (sheet, layout), kinds in zip(found, holds, strict=True)
    ]
    for sheet, layout in zip(sheets, layouts, strict=True):
        if not layout and sum(is_number(c) for row in sheet.rows[:50] for c in row) > 20:
            parts[0].notes.append(f"{sheet.origin} has no ages and years, and was left out.")
    names = _sheet_populations(parts) if len(options.holds) < 2 else [""] * len(parts)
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
    return Parsed(origin, populations, parts[0].aliases)


def _sheet_populations(parts: Sequence[Records]) -> list[str]:
    """Sheets that hold the same things are populations, named by the rest of their names."""
    held = [
        pair
        for part in parts
        for pair in set(zip(part.records.kind, part.records.sex, strict=True))
    ]
    if len(held) == len(set(held)):
        return [""] * len(parts)
    names = []
    for part in parts:
        said = quantity(part.sheet.name)
        name = said.rest.title() if said.kind or said.sex else part.sheet.name
        is_plain = not any(map(str.isalpha, said.rest.removeprefix("sheet")))
        names.append("" if is_plain else name)
    return names


def _only(names: list[str], origin: str) -> str:
    if len(names) != 1:
        raise DataError(
            f"{origin} holds {counted(len(names), 'population')}: {_listed(names)}. Choose one, as "
            f"in population={(names or ['World'])[0]!r}, or take them all with mk.read_all."
        )
    return names[0]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + (", ... (see mk.populations)" if len(names) > 6 else "")
