"""A large table is split by population in one pass, and only those that are asked for are read."""

from array import array
from dataclasses import replace
from functools import cache

from mortkit.notes import Advice, Code, Note
from mortkit.sources.files.labels import AXES
from mortkit.sources.files.seen import UnclearError
from mortkit.sources.files.stage3_split import Sheet, filled, name_key, unescaped
from mortkit.sources.files.stage4_header import Layout
from mortkit.sources.files.words import as_text, key, says
from mortkit.sources.limits import MOST_CELLS

_LARGE_CELLS = 500_000


def by_population(sheet: Sheet, layout: Layout) -> dict[str, "array[int]"]:
    """The rows of each population, and under "" those of all; nothing if the table is small."""
    if len(sheet.rows) * len(layout.header) < _LARGE_CELLS:
        return {}
    top, free = sheet.rows[layout.start + 1 : layout.start + 50], layout.others
    named = [at for at in free if key(layout.header[at]) == "population"]
    named = [
        at for at in named if any(as_text(c)[:1].isalpha() for row in top for c in row[at : at + 1])
    ]
    places = [at for at, cell in enumerate(layout.header) if says("place", cell)]
    column = layout.labels.get("name", next(iter(named + places), None))
    if column is None:
        return {}
    shared, spellings = array("i"), dict[str, str]()
    found: dict[str, array[int]] = {"": shared}

    @cache
    def rows_of(cell: object) -> "array[int]":
        name = spellings.setdefault(name_key(cell), unescaped(as_text(cell)))
        return found.setdefault(name, array("i"))

    axis, place = next(iter(layout.down.items()), ("age", column))
    is_label, last = cache(AXES[axis]), shared
    for at, row in enumerate(sheet.rows):
        if at > layout.start and len(row) > max(place, column) and is_label(row[place]):
            last = last if row[column] == "" else rows_of(row[column])  # merged cells are empty
            last.append(at)
        elif at <= layout.start or 0 < filled(row) < 3 or row[:2] == layout.header[:2]:
            shared.append(at)  # a title, caption or header
        elif filled(row):  # a total, a note or a fault
            is_whole = len(row) >= len(layout.header) and row[column] != ""
            (rows_of(row[column]) if is_whole else last).append(at)
    return found if len(found) > 2 else {}


def part_of(sheet: Sheet, rows: list[int]) -> Sheet:
    labels = [at + 1 if sheet.row_labels is None else sheet.row_labels[at] for at in rows]
    return replace(sheet, rows=[sheet.rows[at] for at in rows], row_labels=labels)


def check_cells(sheet: Sheet, layout: Layout, rows: int) -> None:
    if rows * len(layout.header) > MOST_CELLS:
        raise UnclearError(
            Note(
                "limit",
                f"{sheet.origin} has more than mortkit's limit of {MOST_CELLS:,} cells for one "
                "population.",
                Advice(
                    "If a column tells populations apart, add",
                    Code('columns={"its heading": "name"}'),
                    "; otherwise save only the rows that you need",
                ),
            ),
            layout.seen_in(sheet),
        )
