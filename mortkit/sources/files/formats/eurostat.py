"""What is particular to Eurostat's TSV and SDMX-CSV exports."""

import re
from dataclasses import replace

from mortkit.sources.files.stage3_split import Row, Sheet
from mortkit.sources.files.table import Kind
from mortkit.sources.files.words import key

_TABLES: dict[str, tuple[Kind, str]] = {
    "demo_magec": ("deaths", "freq unit sex age geo"),
    "demo_pjan": ("population", "freq unit age sex geo"),
}
_FLAGS = re.compile(r"(?<=[\d:])\s+[a-z@]+$", re.IGNORECASE)
_TIME = re.compile(r"\s*\\\s*time([_ ]period)?$", re.IGNORECASE)


def split_dimensions(sheet: Sheet) -> Sheet:
    """Give the dimensions, which the TSV joins by commas in its first cell, a column each."""
    for start, row in enumerate(sheet.rows[:100]):
        for column, cell in enumerate(row):
            if isinstance(cell, str) and "geo" in cell.lower() and _TIME.search(cell):
                header = [*row[:column], _TIME.sub("", cell), *row[column + 1 :]]
                body = [_split(each, column) for each in [header, *sheet.rows[start + 1 :]]]
                return replace(sheet, rows=sheet.rows[:start] + body)
    return sheet


def is_export(header: Row) -> bool:
    return {"freq", "geo"} <= set(map(key, header))


def without_flags(cell: object) -> object:
    return _FLAGS.sub("", cell) if isinstance(cell, str) else cell


def kind(header: Row, first_row: Row) -> tuple[Kind | None, str | None]:
    """What a table of counts holds, and its identifier if that had to be inferred."""
    named = re.findall(r"demo_\w+", " ".join(map(str, first_row)).lower())
    if named:
        return _TABLES[named[0]][0] if named[0] in _TABLES else None, None
    dimensions = " ".join(word for word in map(key, header) if word.isalpha())
    return next(((k, name) for name, (k, d) in _TABLES.items() if d == dimensions), (None, None))


def _split(row: Row, column: int) -> Row:
    parts = [part.strip() for cell in row[column : column + 1] for part in str(cell).split(",")]
    return [*row[:column], *parts, *row[column + 1 :]]
