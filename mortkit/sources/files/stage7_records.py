"""Stage 7: from a block, long or wide, to one record for each number."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortkit.errors import DataError, counted
from mortkit.notes import Advice, Call, Code, Note, Option, Part
from mortkit.sources.files import roles
from mortkit.sources.files.formats import eurostat, wpp
from mortkit.sources.files.formats.hmd_title import parse_title
from mortkit.sources.files.hints import HOLDS, Options
from mortkit.sources.files.labels import AXES, is_total, is_year_end, parse_period
from mortkit.sources.files.numbers import (
    DASHES,
    doubtful_thousands,
    is_number,
    is_withheld,
    parse_numbers,
)
from mortkit.sources.files.seen import UnclearError
from mortkit.sources.files.stage3_split import each_distinct, name_key, unescaped
from mortkit.sources.files.stage5_blocks import Block, line_of
from mortkit.sources.files.stage6_columns import (
    Column,
    understood,
    value_columns,
    with_unnamed_labels,
    without_breakdowns,
)
from mortkit.sources.files.words import Quantity, as_text, key, parse_sex, quantity
from mortkit.sources.names import EUROSTAT_NAMES

_EXAMPLES = {"year": "1950 or 1950-1954", "age": "0, 1-4 or 85+"}
_COUNTS = ("deaths", "exposures", "population", "december", "people")
_TABLE_DEATHS = re.compile(r"\bn?d\(?x\b")
_UNNAMED = "numbers"  # the kind of those that nothing names


class Records:
    """A block's numbers, with what is known of each.

    `records` has name, sex, kind, year, last_year, old_borders, age, last_age, value and row.
    `notes` say what was repaired or left out, and `aliases` has names by their codes.
    """

    def __init__(self, block: Block, options: Options) -> None:
        self.layout = layout = with_unnamed_labels(block, options)
        self.block = block = without_breakdowns(replace(block, layout=layout))
        self.sheet, self.options, self.notes = block.sheet, options, block.notes
        lines = [line for line in map(line_of, block.above) if "modified" in line.lower()]
        title = parse_title(lines, self.sheet.origin)
        columns, titles = value_columns(block, options)
        said = block.context(titles, options)
        self._context = replace(said, kind=title.kind or said.kind, sex=title.sex or said.sex)
        self._is_eurostat, self._guess = eurostat.is_export(layout.header), None
        if self._is_eurostat and not options.holds:
            kind, self._guess = eurostat.kind(layout.header, block.body[0].tolist())
            self._context = Quantity(kind or self._context.kind)
        self._columns = columns = self._settled(columns)
        taken = {at: " ".join(filter(None, [c.said.sex, c.said.kind])) for at, c in columns.items()}
        self.seen = layout.seen_in(self.sheet, {at: each or "values" for at, each in taken.items()})
        self._check_columns()
        self._check_lengths(max(columns))
        records = self._with_kinds(self._with_values(self._labelled(title.name)))
        self.provider, self.released, self.aliases = title.provider, title.released, {}
        if self._is_eurostat:
            self.provider, self.aliases = "Eurostat", EUROSTAT_NAMES
            records["name"] = records["name"].replace(EUROSTAT_NAMES)
        elif wpp.is_export(layout.header):
            self.provider, self.aliases = wpp.PROVIDER, wpp.names_by_code(layout.header, block.body)
        self.records = records[records.kind != ""]

    def _unclear(self, lack: str, *advice: Part, kind: str = "file") -> UnclearError:
        return UnclearError(Note(kind, f"{self.sheet.origin} {lack}", *advice), self.seen)

    def _settled(self, columns: dict[int, Column]) -> dict[int, Column]:
        """Fill in what headings leave open, from the hints and the title."""
        layout, holds, context = self.layout, self.options.holds, self._context
        numeric = [at for at in layout.others if self.block.has_numbers(at)]
        if not columns and len(numeric) == 1 and not layout.across:
            # Its heading is unknown, and may mean something other than the title does.
            columns = {numeric[0]: Column(Quantity(sex=quantity(layout.header[numeric[0]]).sex))}
            context = replace(context, kind=None)
        settled = {}
        for at, column in columns.items():
            said = (
                wpp.quantity_of(column.said, holds) if wpp.is_export(layout.header) else column.said
            )
            kind: Any = said.kind
            if kind is None and "measure" not in layout.labels:
                kind = holds[0] if holds else context.kind or _UNNAMED
            is_titled = said.kind is None or (context.scale < 1 and kind in roles.FRACTIONS)
            scale = context.scale if is_titled and said.scale == 1 else said.scale
            settled[at] = replace(column, said=Quantity(kind, said.sex or context.sex, scale))
        stated = {column.said.kind for column in columns.values()}
        if holds and stated and not stated & {None, "people", *holds}:
            raise DataError(
                f"The headings of {self.sheet.origin} say "
                f"{' and '.join(sorted(map(str, stated)))}, which is not what holds= says.",
                Advice("Check the order of the files, or leave it out"),
            )
        if context.scale > 1 and any(c.said.kind and c.said.scale == 1 for c in columns.values()):
            self.notes.append(
                Note(
                    "unit",
                    f"the title of {self.sheet.origin} speaks of thousands, but not of which "
                    "column, so none was multiplied.",
                    Advice('Say it in the heading, as in "Exposure (thousands)"'),
                )
            )
        return settled

    def _check_columns(self) -> None:
        layout, body = self.layout, self.block.body
        unused = [at for at in layout.others if at not in self._columns]
        is_dated = bool(self._columns) and all(each.year for each in self._columns.values())
        is_dated |= "year" in (*layout.labels, layout.across)
        if not is_dated and not self.block.year(self.options):
            for at in unused:
                if all(map(parse_period, body[:, at])):
                    raise self._unclear(
                        "lacks the year.",
                        Advice(
                            "If these are calendar years, add",
                            Option(columns={self.seen.name_of(at): "year"}),
                        ),
                    )
            if self._columns:
                raise self._unclear(
                    "lacks only the year.", Advice("Add it, as in", Code("year=2020"))
                )
        if not self._columns:
            raise self._unclear(
                "lacks a column that is known to hold deaths, exposures or rates.",
                Advice(
                    "If one does, name it, as in",
                    Code('columns={"its heading": "rates"}'),
                    f", with {HOLDS}",
                ),
            )
        # Under each year, columns such as e(x) go unused as a matter of course.
        axes, others = zip(
            *((c.axis, (c.said, c.name, c.year)) for c in self._columns.values()), strict=True
        )
        is_routine = self.block.below and len(set(axes)) * len(set(others)) == len(axes)
        unread = [
            self.seen.name_of(at)
            for at in unused
            if not is_total(heading := layout.header[at])
            if not (is_routine and (heading == "" or layout.axis_of(heading) in axes))
            if at > min(self._columns) or layout.axis_of(heading)
            if any(is_number(cell) and cell not in (0, "0") for cell in set(body[:, at]))
        ]
        if unread and layout.across:
            self.notes.append(
                Note(
                    "reading",
                    f"{self.sheet.origin} has columns that were left out: {unread[:5]}.",
                    Advice(
                        f"If they are {layout.across}s, write them as {_EXAMPLES[layout.across]}"
                    ),
                )
            )

    def _check_lengths(self, last_value: int) -> None:
        """A line with a cell too many or too few would put numbers under the wrong headings."""
        if not self.sheet.is_text:
            return
        header = [self.layout.header, *self.block.below]
        width = max(at for row in header for at, cell in enumerate(row) if cell != "") + 1
        for at in self.block.rows:
            row = self.sheet.rows[at]
            if len(row) <= last_value or any(map(is_number, row[width:])):
                remedy = "Correct it, or if the file was cut short, save it again"
                if len(row) > width:
                    remedy = "Correct it; a number or name with a comma in it needs quotation marks"
                raise DataError(
                    f"{self.sheet.place(at)} has {counted(len(row), 'value')} for {width} columns.",
                    Advice(remedy),
                    kind="file",
                )

    def _labelled(self, name: str) -> pd.DataFrame:
        """Every label of every cell, row after row."""
        labels, rows, columns = self.layout.labels, self.block.rows, self._columns.values()

        def across(values: list[Any]) -> NDArray[Any]:
            return np.concatenate([np.array(values)] * len(rows))

        def axis(role: str) -> NDArray[np.intp]:
            if role == self.layout.across:
                return across([column.axis for column in columns])
            if role not in labels:
                return across([each.year or self.block.year(self.options) for each in columns])
            remedy = Advice(
                f"Write it as {_EXAMPLES[role]}, adding up any parts of one {role}. If other rows "
                "hold its numbers already, delete the row"
            )
            return np.array(self._down(role, AXES[role], remedy).tolist())

        years, ages = axis("year"), axis("age")
        if ages[:, 2].any():
            listed = ", ".join(f"{a}-{b}" for a, b, _ in np.unique(ages[ages[:, 2] == 1], axis=0))
            self.notes.append(
                Note(
                    "reading",
                    f"{self.sheet.origin} has ages that a spreadsheet made "
                    f"dates, read as {listed}.",
                )
            )
        records = pd.DataFrame(
            np.column_stack([years, ages[:, :2], np.repeat(rows, len(columns))]),
            columns=["year", "last_year", "old_borders", "age", "last_age", "row"],
        ).assign(
            sex=across([each.said.sex or "" for each in columns]),
            kind=across([each.said.kind or "" for each in columns]),
            scale=across([each.said.scale for each in columns]),
            name=across([each.name or name for each in columns]),
        )
        if "sex" in labels:
            codes = self.options.sex_codes(set(self.block.body[:, labels["sex"]]))
            remedy = Advice(
                "Say what the codes mean, as in",
                Code('sexes={1: "male", 2: "female"}'),
                ", or delete the row",
            )
            records["sex"] = self._down("sex", lambda c: codes.get(key(c)) or parse_sex(c), remedy)
        if "name" in labels:
            spellings: dict[str, str] = {}
            records["name"] = self._down(
                "name", lambda cell: spellings.setdefault(name_key(cell), unescaped(as_text(cell)))
            )
        return records

    def _down(self, role: str, parse: Callable[[Any], Any], remedy: Part = "") -> NDArray[Any]:
        """What a column of labels says of each cell."""
        labels, rows = self.layout.labels, self.block.rows
        cells = self.block.body[:, labels[role]]
        blank, may_be_merged = cells == "", role != "age" or labels[role] < max(labels.values())
        if may_be_merged and blank.any() and not blank[0]:
            cells = cells[np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))]
            self.notes.append(
                Note(
                    "reading",
                    f"{self.sheet.place(rows[blank.argmax()])} has no {role}; every "
                    "such row was given the one above it.",
                )
            )
        parsed = each_distinct(cells, parse)
        if (bad := pd.isna(parsed)).any():
            at = int(bad.argmax())
            problem = f"{self.sheet.place(rows[at])}: {as_text(cells[at])!r} is no {role}."
            raise UnclearError(Note("file", problem, remedy), self.seen)
        return np.repeat(parsed, len(self._columns))

    def _with_values(self, records: pd.DataFrame) -> pd.DataFrame:
        sheet, layout, options, places = self.sheet, self.layout, self.options, [*self._columns]
        if (records.kind == "").all():
            said = self._measures()
            records["kind"] = [each.kind or "" for each in said]
            sexes = np.array([each.sex or "" for each in said])
            # "Total deaths" may be a sum over anything, unless the sexes stand beside it.
            if "sex" not in layout.labels and np.isin(sexes, ("female", "male")).any():
                records["sex"] = np.where(sexes == "", records.sex.replace("", "total"), sexes)
            own = np.array([each.scale for each in said])
            is_titled = records.kind.isin(roles.FRACTIONS) & (records.scale < 1) & (own == 1)
            records["scale"] = np.where(is_titled, records.scale, own)
        raw = self.block.body[:, places].ravel()
        raw = each_distinct(raw, eurostat.without_flags) if self._is_eurostat else raw
        raw = np.where(records.kind == "", "", raw)
        distinct = set(raw.tolist())
        if distinct.intersection(DASHES):
            self.notes.append(
                Note(
                    "reading",
                    f"{sheet.origin} has dashes, read as missing.",
                    Advice("If they mean none, write 0"),
                )
            )
        if withheld := sorted(map(str, filter(is_withheld, distinct))):
            self.notes.append(
                Note("reading", f"{sheet.origin} has cells that say {withheld}, read as missing.")
            )
        decimal = options.decimal
        if not decimal and (self._is_eurostat or wpp.is_export(layout.header)):
            decimal = None if "," in "".join(map(str, distinct)) else "."

        def place(at: int) -> str:
            heading = as_text(layout.header[places[at % len(places)]])
            return f"{sheet.place(self.block.rows[at // len(places)])}, column {heading!r}"

        values = parse_numbers(raw, decimal, place)
        for kind in () if options.decimal else _COUNTS:
            if (at := doubtful_thousands(raw, values, (records.kind == kind).to_numpy())) >= 0:
                self.notes.append(
                    Note(
                        "unit",
                        f"{place(at)} has {raw[at]} among whole numbers below 1,000, "
                        f"and was read as {values[at]:g}.",
                        Advice("If its mark separates thousands, delete those marks"),
                    )
                )
        return records.assign(value=values)

    def _measures(self) -> list[Quantity]:
        """What each cell holds, by the column that names the measure."""
        cells, holds = self._down("measure", as_text), self.options.holds
        names = sorted(set(cells))
        said = understood(names, self.options)
        kinds = {each.kind for each in said.values()} - {None}
        if len(kinds) == 1:  # "Population", then "Male" and "Female"
            whole = Quantity(kinds.pop())
            said |= {n: q.within(whole) for n, q in said.items() if q.sex in ("female", "male")}
        said = {name: each for name, each in said.items() if each.kind}
        if not said and len(names) == 1 and holds:
            said = {names[0]: Quantity(holds[0], scale=quantity(names[0]).scale)}
        if not said:
            raise self._unclear(
                f"has the measures {names[:8]}, and none is known to be "
                "deaths, exposures or rates.",
                Advice("If one is, name it, as in", Code('columns={"that measure": "rates"}')),
            )
        for name in [name for name in said if said[name].kind == "deaths" and not holds]:
            row = self.block.body[int((cells == name).argmax()) // len(self._columns)]
            if any(_TABLE_DEATHS.search(str(cell)) for cell in row if cell != name):
                del said[name]
        if not said:
            raise self._unclear(
                "has the deaths of a life table, dx, which are no counts.",
                Advice("Save its mx, qx or lx"),
            )
        return [said.get(cell, Quantity()) for cell in cells]

    def _with_kinds(self, records: pd.DataFrame) -> pd.DataFrame:
        """Settle by the numbers what words have left open, and apply the units."""
        origin, options = self.sheet.origin, self.options
        if self._guess:
            records["kind"] = kind = roles.by_age_pattern(records) or self._guess
            self.notes.append(
                Note(
                    "reading",
                    f"{origin} was taken for Eurostat's {kind}.",
                    Advice("Add", Code("holds="), "to settle it"),
                )
            )
        if (records.kind == _UNNAMED).any():
            if not roles.ends_in_certain_death(records):
                choices = roles.choices(records)
                raise self._unclear(
                    "lacks a word on what its numbers are.", choices, kind=choices.kind
                )
            records["kind"] = "probabilities"
            self.notes.append(
                Note("reading", f"{origin} was read as probabilities of dying, as they rise to 1.")
            )
        if (records.kind == "people").any():
            records = self._with_people(records)
        scale = records.pop("scale")
        if options.per:
            scale = np.where(records.kind.isin(roles.FRACTIONS), 1 / options.per, scale)
        return records.assign(value=records.value * scale)

    def _with_people(self, records: pd.DataFrame) -> pd.DataFrame:
        """A population may be counted at either end of the year, or over it."""
        at = self.layout.labels.get("year")
        years = self.layout.header if at is None else self.block.body[:1, at]
        dated = "december" if any(map(is_year_end, years)) else None
        for kind in (*self.options.holds, self._context.kind, dated):
            if kind in ("exposures", "population", "december"):
                return records.assign(kind=records.kind.replace("people", kind))
        if roles.people_are_exposures(records):
            return records.assign(kind=records.kind.replace({"people": "exposures", "rates": ""}))
        if records.kind.isin(roles.FRACTIONS).any():
            return records.assign(kind=records.kind.replace("people", ""))
        labels = self.block.body[:, self.layout.labels.get("measure", 0)].tolist()
        cells = [cell for row in (self.layout.header, *self.block.below, labels) for cell in row]
        named = [c for c in cells if quantity(c).kind == "people" and not quantity(c).rest]

        def hint(role: str) -> list[str | Call]:
            if named:
                return [Option(columns={as_text(named[0]): role})]
            return [Code(f'holds=("deaths", "{role}")'), ", in the order of the files or sheets"]

        raise self._unclear(
            "has a population, which may be counted on 1 January or over the year.",
            Advice(
                "Add",
                *hint("1 January"),
                "; or for a mid-year or mean population,",
                *hint("exposures"),
            ),
            Advice('For one at the end of the year, write "31 December"'),
            kind="file" if named else "half a pair",
        )
