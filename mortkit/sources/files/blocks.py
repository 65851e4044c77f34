"""Telling rows of data from the words around them, and splitting a sheet into blocks."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortkit.errors import DataError
from mortkit.lifetable import Sex
from mortkit.notes import Advice, Note
from mortkit.sources.files.header import Header, no_header
from mortkit.sources.files.hints import Options
from mortkit.sources.files.labels import AXES, Period, is_total, is_unknown, parse_period, year_in
from mortkit.sources.files.numbers import is_number
from mortkit.sources.files.records import lend_labels
from mortkit.sources.files.sheets import Row, Sheet, as_array, each_distinct, filled, line_of
from mortkit.sources.files.words import (
    Quantity,
    as_text,
    folded,
    headings,
    key,
    parse_sex,
    phrases,
    quantity,
    says,
)

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|©")


@dataclass
class Block:
    """Rows of data under one header: a whole sheet, or the part for one sex, year or quantity."""

    sheet: Sheet
    layout: Header
    rows: NDArray[np.intp]  # where in the sheet those of `body` are
    body: NDArray[Any]
    above: list[Row]  # the title, and perhaps upper rows of the header
    below: list[Row]  # lower rows of the header
    captions: list[list[str]]  # the lines that open each block, up to this one
    notes: list[Note] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The last line before its header or its data."""
        return next(filter(None, reversed([*map(line_of, self.above), *self.captions[-1]])), "")

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, set(self.body[:, column].tolist())))

    def context(self, titles: list[Row], options: Options) -> Quantity:
        """What the captions say, else the sheet's name, else the corner and the `titles`."""
        layout, sheet = self.layout, self.sheet
        corner = [
            [cell]
            for at, cell in enumerate(layout.header[: min(layout.others)] if layout.across else [])
            if at != layout.labels.get("name")
        ]
        lines = [line_of(row) for row in titles + corner]
        for line in [sheet.name, *lines]:
            if says("cohort", line) or "(cohort" in line.lower():
                raise DataError(
                    f"{sheet.origin} says {line[:80]!r}, and mortkit works by "
                    "calendar year, not year of birth.",
                    Advice(
                        "Use a table by age and calendar year. Counts by year of birth will not "
                        "do: at age 0 their mean population is only half the exposure"
                    ),
                    kind="file",
                )
        title, name = _said_in(lines), quantity(year_in(sheet.name)[1])
        if name.kind == "people" and title.kind in ("population", "december", "exposures"):
            name = replace(name, kind=None)
        coded = parse_sex(options.sex_codes(sheet.beside).get(key(sheet.name)))
        scale = title.scale if name.scale == 1 else name.scale
        sex = coded or name.sex or title.sex or self._unnamed_total(lines)
        said = Quantity(name.kind or title.kind, sex, scale)
        for place, lines in enumerate(self.captions):
            caption = _said_in(lines, is_caption=True)
            is_remark = place == 0 and caption.rest
            said = said.within(caption) if is_remark else caption.within(said)
        return said

    def _unnamed_total(self, titles: list[str]) -> Sex | None:
        """In a table by sex, a column with no heading that says only "Total" means both."""
        unnamed = (at for at, cell in enumerate(self.layout.header) if cell == "")
        is_by_sex = any(says("sex", line) for line in titles)
        sexes = ({parse_sex(cell) for cell in set(self.body[:, at]) - {""}} for at in unnamed)
        return "total" if is_by_sex and any(each == {"total"} for each in sexes) else None

    def year(self, options: Options) -> Period | None:
        """The year of a table that has no years down or across."""
        for line in reversed([self.sheet.name, *chain(*self.captions)]):
            if period := year_in(line)[0]:
                return period
        lines = [line_of(row) for row in [*self.above, self.layout.header, *self.below]]
        title = " ".join(line for line in lines if not (_is_note(line) or _DATE.search(line)))
        # A line such as "Period: 2019" outranks the other years of a title.
        stated = (year for year, rest in map(year_in, lines) if key(rest) in headings("year"))
        own = next(filter(None, stated), None) or year_in(title)[0]
        return parse_period(options.year) if options.year else own


def blocks(sheet: Sheet, layout: Header) -> list[Block]:
    """The data below a header, without empty rows, notes, totals and repeated headers."""
    first, width = layout.start + 1, max(len(layout.header), max(layout.others, default=0) + 1)
    body = as_array(sheet.rows[first:], width)
    layout = replace(layout, header=(layout.header + [""] * width)[:width])
    if layout.header[0] == "" and 0 not in layout.labels.values() and _numbers_rows(body[:, 0]):
        body[:, 0] = ""  # or an empty row would not look empty
    is_data, words, notes = _sorted_rows(body, layout, sheet.origin)
    data = np.flatnonzero(is_data)
    if not data.size:
        raise no_header(sheet, Options())
    before: dict[int, list[int]] = {}  # rows of words, by the place of the data that follow them
    for at in words:
        before.setdefault(int(np.searchsorted(data, at)), []).append(at)

    block = Block(sheet, layout, data + first, body[data], list(sheet.rows[: first - 1]), [], [])
    found, labels = [(0, _opened(block, body, before.pop(0, []), first))], None
    for place, rows in before.items():
        if place < len(data):
            if labels is None:
                labels = list(map(tuple, body[data][:, list(layout.labels.values())].tolist()))
            begin, last = found[-1]
            following = _opened(last, body, rows, first)
            if _is_new(following, last) or labels[place] in labels[begin:place]:
                found.append((place, following))
    ends = [place for place, _ in found[1:]] + [len(data)]
    return [
        replace(each, rows=block.rows[begin:end], body=block.body[begin:end], notes=list(notes))
        for (begin, each), end in zip(found, ends, strict=True)
    ]


def _numbers_rows(cells: NDArray[Any]) -> bool:
    """Whether a column is the index that pandas and R write beside a table."""
    numbers = pd.to_numeric(cells, errors="coerce")
    return len(cells) > 2 and bool((np.diff(numbers) == 1).all()) and numbers[0] in (0, 1)


def _sorted_rows(
    body: NDArray[Any], layout: Header, origin: str
) -> tuple[NDArray[np.bool_], list[int], list[Note]]:
    """Which rows are data, which are words, and notes on what is left out."""
    parsed = [each_distinct(body[:, at], AXES[axis]) for axis, at in layout.down.items()]
    is_data = np.all(np.array(parsed).astype(bool), axis=0) if parsed else np.zeros(len(body), bool)
    if len(parsed) == 1:  # the number of a footnote looks like an age
        is_data &= ~each_distinct(body[:, layout.others[0]], _is_prose).astype(bool)
    words, notes = [], dict[str, None]()
    for at in np.flatnonzero(~is_data).tolist():
        row, labels = body[at].tolist(), body[at, list(layout.down.values())].tolist()
        numbers = _numbers_in(row, layout)
        opening = next((as_text(cell) for cell in row if cell != ""), "")
        if not opening or _is_note(opening):
            continue
        if any(map(is_unknown, labels)):
            if re.search("[1-9]", "".join(numbers)):
                notes[f"{origin} has counts of unknown age, which were left out."] = None
        elif not numbers or _is_header(row, layout) or _is_lone_year(row, layout):
            words.append(at)
        elif _is_footnote(row):
            continue
        elif partial := [label for label in labels if says("partial", label)]:
            notes[f"{partial[0]!r} in {origin} is not a whole year, and was left out."] = None
        elif any(map(is_total, labels)):
            lend_labels(body, at, next(c for c in layout.down.values() if is_total(row[c])))
        else:
            is_data[at] = not (is_total(opening) and "" in labels)
    return is_data, words, [Note("reading", text) for text in notes]


def _numbers_in(row: Row, layout: Header) -> list[str]:
    cells = (str(row[column]) for column in layout.others)
    return [cell for cell in cells if is_number(cell)]


def _is_lone_year(row: Row, layout: Header) -> bool:
    """Whether a row is the caption of a block for one year."""
    has_years = "year" in (*layout.labels, layout.across)
    return not has_years and filled(row) == 1 and bool(parse_period(line_of(row)))


def _is_footnote(row: Row) -> bool:
    return filled(row) == 2 and is_number(row[0]) and bool(re.search(r"[^\W\d]{3}", str(row[1])))


def _is_header(row: Row, layout: Header) -> bool:
    is_alike = all(row[at] == layout.header[at] for at in layout.labels.values())
    cells = [row[at] for at in layout.others if row[at] != ""]
    if layout.across:
        return is_alike and 2 * sum(bool(layout.axis_of(cell)) for cell in cells) > len(cells)
    return is_alike and bool(cells) and not any(map(is_number, cells))


def _opened(last: Block, body: NDArray[Any], places: list[int], first: int) -> Block:
    """The block that begins with these rows of words. What they leave unsaid stays as it was."""
    layout, captions, below = last.layout, [], list[Row]()
    for at in places:
        row = body[at].tolist()
        if _is_header(row, layout) and (last.captions or row == layout.header):
            layout, below = replace(layout, start=first + at, header=row), []
        elif sum(row[column] != "" for column in layout.others) > 1 or (
            not last.captions and any(quantity(row[c]).kind for c in layout.others)
        ):
            below.append(row)
        else:
            captions.append(line_of(row))
    return replace(
        last, layout=layout, below=below or last.below, captions=[*last.captions, captions]
    )


def _is_new(block: Block, last: Block) -> bool:
    """Whether its opening rows plainly say something, as a remark among the data does not."""
    said = [quantity(line) for line in block.captions[-1]]
    is_plain = any((each.kind or each.sex) and not each.rest for each in said)
    return is_plain or block.layout.header != last.layout.header


def _is_prose(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) > 20 and " " in cell


def _is_note(line: str) -> bool:
    return bool(re.match(rf"[#*]|{phrases('note')}\b\s*:", folded(line)))


def _said_in(lines: list[str], is_caption: bool = False) -> Quantity:
    said = quantity(" and ".join(lines))
    each = [(line, parse_sex(line) or quantity(line).sex) for line in lines]
    # "Total" in a title is as likely to be about ages or regions.
    sexes = [
        sex
        for line, sex in each
        if sex != "total" or is_caption or says("both", line) or says("sex", line)
        if sex or says("female", line)
    ]
    if sexes[:1] == ["total"] and said.sex:
        return said
    return replace(said, sex=sexes[0] if sexes else None)
