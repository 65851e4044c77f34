"""Stage 4: finding a table's header by its content, and which way round the table is."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from mortkit.errors import DataError
from mortkit.sources.files.hints import Options
from mortkit.sources.files.numbers import is_number
from mortkit.sources.files.stage3_split import Row, Sheet
from mortkit.sources.files.words import LABELS, as_text, key, parse_age, parse_period

AXES: dict[str, Callable[[object], object]] = {"year": parse_period, "age": parse_age}
TOP_ROWS = 100


@dataclass(frozen=True)
class Layout:
    start: int  # the header's row
    header: Row
    labels: dict[str, int]  # the column of the year, age, sex, name and measure, where there is one
    across: str | None  # "year" or "age" in a wide table
    others: list[int]  # in a wide table, the columns of values; in a long one, all the rest


def find_header(sheet: Sheet, options: Options) -> Layout | None:
    """The first row that names both axes and is followed by such labels."""
    for start, row in enumerate(sheet.rows[:TOP_ROWS]):
        layout = _as_header(row, start, options)
        if layout and len(layout.header) > len(row) and not sheet.is_text:
            continue  # only text can leave out the corner
        below = (each for each in sheet.rows[start + 1 : start + TOP_ROWS] if _filled(each) > 1)
        for following in itertools.islice(below, 10) if layout else ():
            if layout and _has_labels(following, layout):
                return layout
            if AXES.keys() & _label_columns(following, options):
                break  # this row was a title with commas in it
    return None


def no_header(sheet: Sheet) -> DataError:
    row = max(sheet.rows[:10], key=_filled, default=[])
    shown = ", ".join(as_text(cell) for cell in row if cell != "")[:80]
    return DataError(
        f"{sheet.origin} has no line that names the columns with rows of data below it; it "
        f'has {shown!r}. A long table needs headings such as "Year Age Deaths Exposure" or "Year '
        'Age Female Male Total"; a wide one, years across and ages down or the reverse. Name '
        'other headings as in columns={"aar": "year", "alder": "age"}.'
    )


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row)


def _has_labels(row: Row, layout: Layout) -> bool:
    columns = {axis: layout.labels[axis] for axis in AXES if axis != layout.across}
    return all(at < len(row) and AXES[axis](row[at]) for axis, at in columns.items())


def _as_header(row: Row, start: int, options: Options) -> Layout | None:
    labels = _label_columns(row, options)
    rest = [
        at
        for at, cell in enumerate(row)
        if at not in labels.values() and options.columns.get(key(cell)) != "ignore"
    ]
    if "year" in labels and "age" in labels:
        return Layout(start, row, labels, None, rest)
    for across, down in (("year", "age"), ("age", "year")):
        values = [at for at in rest if AXES[across](row[at])]
        if len(values) < (1 if down in labels else 2):
            continue
        if values[0] == 0 and down not in labels:  # R leaves out the corner
            return _as_header([down, *row], start, options) if len(values) == len(row) > 1 else None
        before = [at for at in rest if at < values[0]]
        if any(is_number(row[at]) or parse_age(row[at]) for at in before):
            continue
        # The corner may be empty, name the other axis, or say what the table holds.
        column = labels.get(down, labels.get(across, before[-1] if before else None))
        if column is not None:
            kept = {role: at for role, at in labels.items() if role != across}
            return Layout(start, row, kept | {down: column}, across, values)
    return None


def _label_columns(row: Row, options: Options) -> dict[str, int]:
    keys = [key(cell) for cell in row]
    labels = {}
    for role, words in LABELS.items():
        chosen = [key for key in keys if options.columns.get(key) == role]
        chosen += [word for word in words.split() if word in keys and word not in options.columns]
        if chosen:
            labels[role] = keys.index(chosen[0])
    return labels
