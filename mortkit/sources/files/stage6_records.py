"""Stage 6: from a sheet, long or wide, to one record for each number."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortkit.errors import DataError, counted
from mortkit.sources.files.formats import eurostat, wpp
from mortkit.sources.files.formats.hmd_title import parse_title
from mortkit.sources.files.hints import Options
from mortkit.sources.files.numbers import DASHES, is_number, parse_numbers
from mortkit.sources.files.stage3_split import Row, Sheet, unescaped
from mortkit.sources.files.stage4_header import AXES, Layout
from mortkit.sources.files.stage5_columns import measures, settle, value_columns, with_names
from mortkit.sources.files.words import (
    Quantity,
    as_text,
    is_total,
    is_unknown,
    key,
    parse_sex,
    quantity,
)
from mortkit.sources.names import EUROSTAT_NAMES

Objects = NDArray[Any]
_NOTE = re.compile(r"[#*]|(sources?|notes?)\b\s*:", re.IGNORECASE)
_COHORT = re.compile(
    r"(by|and|birth) cohort|cohort (life|death|rate|mortality)|\(cohort|year of birth|birth year",
    re.IGNORECASE,
)
_EXAMPLES = {"year": "1950 or 1950-1954", "age": "0, 1-4 or 85+"}


class Records:
    """A sheet's numbers, with what is known of each.

    `records` has name, sex, kind, year, last_year, old_borders, age, last_age, value and row.
    `notes` say what was repaired or left out, and `aliases` has names by their codes.
    """

    def __init__(self, sheet: Sheet, layout: Layout, options: Options) -> None:
        self.sheet, self.layout, self._options = sheet, layout, options
        self.notes: list[str] = []
        self._rows, self._body = self._data_rows()
        self.layout = layout = with_names(layout, self._body, options)
        lines = [" ".join(map(as_text, row)).strip() for row in sheet.rows[: layout.start]]
        title = parse_title([line for line in lines if "modified" in line.lower()], sheet.origin)
        self._refuse_cohorts(lines)
        self._is_eurostat = eurostat.is_export(layout.header)
        context = self._context(lines)
        context = replace(context, kind=title.kind or context.kind, sex=title.sex or context.sex)
        columns = self._columns(context)
        self._check_lengths(max(columns))
        records = self._with_values(self._labelled(columns), list(columns))
        if "name" not in layout.labels:
            records["name"] = title.name
        self.provider, self.released, self.aliases = title.provider, title.released, {}
        if self._is_eurostat:
            self.provider, self.aliases = "Eurostat", EUROSTAT_NAMES
            records["name"] = _each(records["name"].to_numpy(), lambda c: self.aliases.get(c, c))
        elif wpp.is_export(layout.header):
            self.provider, self.aliases = wpp.PROVIDER, wpp.names_by_code(layout.header, self._body)
        self.records = records[records.kind != ""]

    def _columns(self, context: Quantity) -> dict[int, Quantity]:
        """What each column of values holds."""
        layout, origin, options = self.layout, self.sheet.origin, self._options
        if self._is_eurostat and not options.holds:
            kind, inferred = eurostat.kind(layout.header, self._body[0].tolist())
            context = Quantity(kind or context.kind)
            if inferred:
                self.notes.append(
                    f"{origin} was taken for Eurostat's {inferred} by the order of its "
                    "dimensions; holds= settles it."
                )
        if layout.across:
            columns = dict.fromkeys(layout.others, Quantity())
            self._note_unread_columns()
        else:
            columns = value_columns(layout, origin, options)
        if context.scale > 1 and any(said.kind and said.scale == 1 for said in columns.values()):
            self.notes.append(
                f"the title of {origin} speaks of thousands, but not of which column, so none "
                'was multiplied. Say it in the heading, as in "Exposure (thousands)".'
            )
        return settle(columns, context, layout, origin, options)

    def _with_values(self, records: pd.DataFrame, columns: list[int]) -> pd.DataFrame:
        sheet, layout, options, width = self.sheet, self.layout, self._options, len(columns)
        if (records.kind == "").all():
            found = measures(self._body[:, layout.labels["measure"]], sheet.origin, options)
            records["kind"], records["scale"] = (np.repeat(each, width) for each in found)
        raw = self._body[:, columns].ravel()
        raw = _each(raw, eurostat.without_flags) if self._is_eurostat else raw
        raw = np.where(records.kind == "", "", raw)
        if pd.Series(raw, dtype=object).isin(DASHES).any():
            self.notes.append(
                f"{sheet.origin} has dashes, read as missing. If they mean none, write 0."
            )
        decimal = options.decimal
        if not decimal and (self._is_eurostat or wpp.is_export(layout.header)):
            decimal = None if "," in "".join(map(str, raw)) else "."

        def place(at: int) -> str:
            heading = as_text(layout.header[columns[at % width]])
            return f"{sheet.place(self._rows[at // width])}, column {heading!r}"

        scale = records.pop("scale").to_numpy()
        if options.per:
            scale = np.where(records.kind.isin(["rates", "probabilities"]), 1 / options.per, scale)
        return records.assign(value=parse_numbers(raw, decimal, place) * scale)

    def _refuse_cohorts(self, lines: list[str]) -> None:
        corner = self.layout.header[: self.layout.others[0]] if self.layout.across else []
        words = " ".join([self.sheet.name, *lines, *map(as_text, corner)])
        if found := _COHORT.search(words):
            raise DataError(
                f"{self.sheet.origin} says {found[0]!r}, and mortkit works by calendar year, not "
                "year of birth. Use a period table; if this is one, delete those words."
            )

    def _context(self, lines: list[str]) -> Quantity:
        """What the sheet's name says, else the corner and the lines above the header."""
        corner = self.layout.header[: self.layout.others[0]] if self.layout.across else []
        words = [
            as_text(cell) for at, cell in enumerate(corner) if at != self.layout.labels.get("name")
        ]
        name, title = quantity(self.sheet.name), quantity(" and ".join(lines + words))
        kind = title.kind if name.kind is None else name.kind
        if name.kind == "people" and title.kind in ("population", "exposures"):
            kind = title.kind
        # "Total" in a title is as likely to be about ages or regions.
        sex = name.sex or (None if title.sex == "total" else title.sex)
        return Quantity(kind, sex, title.scale if name.scale == 1 else name.scale)

    def _data_rows(self) -> tuple[NDArray[np.intp], Objects]:
        """The rows below the header, without empty rows, notes, totals and repeated headers."""
        width, first = len(self.layout.header), self.layout.start + 1
        padding = [""] * width
        body = np.empty((len(self.sheet.rows) - first, width), dtype=object)
        body[:] = [(row + padding)[:width] for row in self.sheet.rows[first:]]
        axes = {axis: at for axis, at in self.layout.labels.items() if axis in AXES}
        keep = np.all(
            [_each(body[:, at], AXES[axis]).astype(bool) for axis, at in axes.items()], axis=0
        )
        unknown = 0
        for at in np.flatnonzero(~keep):
            row, labels = body[at].tolist(), body[at, list(axes.values())].tolist()
            if any(map(is_unknown, labels)):
                unknown += _has_counts(row, self.layout)
            else:
                keep[at] = not _is_aside(row, labels, self.layout)
        if unknown:
            self.notes.append(
                f"{self.sheet.origin} has counts of unknown age, which were left out."
            )
        return np.flatnonzero(keep) + first, body[keep]

    def _check_lengths(self, last_value: int) -> None:
        """A line with a cell too many or too few would put numbers under the wrong headings."""
        if not self.sheet.is_text:
            return
        width = max(at for at, cell in enumerate(self.layout.header) if cell != "") + 1
        for at in self._rows:
            row = self.sheet.rows[at]
            if len(row) <= last_value or any(map(is_number, row[width:])):
                remedy = "Correct it, or if the file was cut short, save it again."
                if len(row) > width:
                    remedy = (
                        "Correct it; a number or name with a comma in it needs quotation marks."
                    )
                raise DataError(
                    f"{self.sheet.place(at)} has {counted(len(row), 'value')} for {width} "
                    f"columns. {remedy}"
                )

    def _note_unread_columns(self) -> None:
        used = {*self.layout.others, *self.layout.labels.values()}
        unread = [
            as_text(heading)
            for at, heading in enumerate(self.layout.header)
            if at > self.layout.others[0] and at not in used and not is_total(heading)
            if any(map(is_number, self._body[:, at]))
        ]
        if unread:
            across = str(self.layout.across)
            self.notes.append(
                f"{self.sheet.origin} has columns that are no {across}, which were left out: "
                f"{unread[:5]}. If they are, write them as {_EXAMPLES[across]}."
            )

    def _labelled(self, columns: dict[int, Quantity]) -> pd.DataFrame:
        """Every label of every cell, row after row."""
        width = len(columns)

        def column(role: str, parse: Callable[[Any], Any], remedy: str) -> Objects:
            cells = self._body[:, self.layout.labels[role]]
            blank = cells == ""
            if role != "age" and blank.any() and not blank[0]:  # as merged cells leave them
                cells = cells[np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))]
                self.notes.append(
                    f"{self.sheet.place(self._rows[blank.argmax()])} has no {role}; every such "
                    "row was given the one above it."
                )
            parsed = _each(cells, parse)
            if (bad := pd.isna(parsed)).any():
                at = int(bad.argmax())
                raise DataError(
                    f"{self.sheet.place(self._rows[at])}: {as_text(cells[at])!r} is no {role}. "
                    f"{remedy}"
                )
            return parsed

        def axis(role: str) -> NDArray[np.int64]:
            if role == self.layout.across:
                return np.tile(
                    np.array([AXES[role](self.layout.header[at]) for at in columns]),
                    (len(self._rows), 1),
                )
            remedy = f"Write it as {_EXAMPLES[role]}, or delete the row."
            return np.repeat(np.array(column(role, AXES[role], remedy).tolist()), width, axis=0)

        def sex_of(cell: object) -> str | None:
            return self._options.sexes.get(key(cell)) or parse_sex(cell)

        spellings: dict[str, str] = {}

        def name_of(cell: object) -> str:
            """The first spelling of names that differ only in case or typography."""
            name = unescaped(as_text(cell))
            return spellings.setdefault(name.casefold().replace("’", "'").replace("–", "-"), name)

        years, ages = axis("year"), axis("age")
        if ages[:, 2].any():
            listed = ", ".join(f"{a}-{b}" for a, b, _ in np.unique(ages[ages[:, 2] == 1], axis=0))
            self.notes.append(
                f"{self.sheet.origin} has ages that a spreadsheet made dates, read as {listed}."
            )
        said = list(columns.values())
        records = pd.DataFrame(
            np.column_stack([years, ages[:, :2], np.repeat(self._rows, width)]),
            columns=["year", "last_year", "old_borders", "age", "last_age", "row"],
        ).assign(
            sex=np.tile([each.sex or "" for each in said], len(self._rows)),
            kind=np.tile([each.kind or "" for each in said], len(self._rows)),
            scale=np.tile([each.scale for each in said], len(self._rows)),
        )
        if "sex" in self.layout.labels:
            remedy = (
                'Say what the codes mean, as in sexes={1: "male", 2: "female"}, or delete the row.'
            )
            records["sex"] = np.repeat(column("sex", sex_of, remedy), width)
        if "name" in self.layout.labels:
            records["name"] = np.repeat(column("name", name_of, ""), width)
        return records


def _each(cells: Objects, function: Callable[[Any], Any]) -> Objects:
    """Apply `function` once to each distinct cell."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.fromiter(map(function, distinct), dtype=object, count=len(distinct))[codes]


def _has_counts(row: Row, layout: Layout) -> bool:
    cells = (str(eurostat.without_flags(row[at])) for at in layout.others)
    return any(is_number(cell) and re.search("[1-9]", cell) for cell in cells)


def _is_aside(row: Row, labels: Row, layout: Layout) -> bool:
    opening = next((as_text(cell) for cell in row if cell != ""), "")
    return (
        any(map(is_total, labels))
        or (is_total(opening) and "" in labels)
        or bool(_NOTE.match(opening))
        or row == layout.header
        or not any(is_number(eurostat.without_flags(row[at])) for at in layout.others)
    )
