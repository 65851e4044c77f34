"""The papers' tables and our studies, as the TOML files in data/ describe them."""

import csv
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from mortkit._support.resources import DATA
from mortkit.errors import require_choice
from mortkit.papers.tolerances import Rule, SameMembers, Tolerance

PUBLISHED = DATA / "published"
STUDIES = DATA / "reproduced" / "studies.toml"
BLANK = "blank"

Cell = tuple[str, str]  # row, column


@dataclass(frozen=True)
class Cause:
    """Why cells differ, with the evidence. No `rows`, or no `columns`, means all of them."""

    text: str
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()

    def covers(self, row: str, column: str) -> bool:
        return row in (self.rows or [row]) and column in (self.columns or [column])


@dataclass(frozen=True, eq=False)
class Table:
    """One printed table. data/published/README.md describes the fields."""

    paper: str
    number: str
    title: str
    notebook: str
    populations: Sequence[str]
    tolerance: Mapping[str, Rule]
    inferred: str = ""
    causes: Sequence[Cause] = ()
    pooled: bool | Sequence[str] = False
    trivial: bool | Sequence[str] = False
    best: Literal["least", "most", ""] = ""
    twin: str = ""
    scored_in: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.paper} {self.number}"

    @property
    def tag(self) -> str:
        """The tag of the cell that computes it."""
        return f"table:{self.number}"

    @cached_property
    def printed(self) -> pd.DataFrame:
        """The table as the paper has it, as text, so that its decimals are kept."""
        path = PUBLISHED / self.paper / f"{self.number}.csv"
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        return table.set_index(table.columns[0])

    @cached_property
    def cells(self) -> dict[Cell, str]:
        """The printed cells, row by row."""
        rows = self.printed.to_dict("index").items()
        return {(row, name): text for row, texts in rows for name, text in texts.items() if text}

    @cached_property
    def readings(self) -> dict[Cell, str]:
        """How we read the cells that needed interpreting."""
        lines = read_lines(PUBLISHED / self.paper / "notes.csv")
        return {(x["row"], x["column"]): x["note"] for x in lines if x["table"] == self.number}

    @cached_property
    def contests(self) -> list[list[Cell]]:
        """The sets of cells whose labels differ in the method alone."""
        methods = re.compile(rf"\b({'|'.join(_settings()['methods'])})\b")
        found: dict[tuple[str, ...], list[Cell]] = {}
        for cell in self.cells:
            found.setdefault(tuple(methods.sub("*", label) for label in cell), []).append(cell)
        return [cells for cells in found.values() if len(cells) > 1]

    def rule(self, row: str, column: str) -> Rule:
        names = [column, row, *(re.split("[ ,]", label)[0] for label in (column, row)), "default"]
        return next(self.tolerance[name] for name in names if name in self.tolerance)

    def is_pooled(self, cell: Cell) -> bool:
        return _marks(self.pooled, cell)

    def is_trivial(self, cell: Cell) -> bool:
        return _marks(self.trivial, cell)


@dataclass(frozen=True)
class Study:
    """Results of our own, as one long table. Its `populations` must reach the year `through`."""

    name: str
    description: str
    notebook: str
    populations: Sequence[str]
    through: int | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def tag(self) -> str:
        """The tag of the cells that compute it."""
        return f"study:{self.name}"


def citations() -> dict[str, str]:
    return _settings()["citations"]


def select(paper: str | None = None, table: str | None = None) -> list[Table]:
    """The tables of every paper, of one paper, or one table."""
    if paper is None and table is None:
        return [one for name in citations() for one in _tables(name).values()]
    require_choice("paper", paper, citations())
    tables = _tables(str(paper))
    if table is None:
        return list(tables.values())
    require_choice("table", str(table), tables)
    return [tables[str(table)]]


def select_studies(name: str | None = None) -> list[Study]:
    """Every study, or one."""
    entries = _read(STUDIES)
    if name is not None:
        require_choice("study", name, entries)
    return [
        Study(key, **entry | {"populations": _codes(entry["populations"])})
        for key, entry in entries.items()
        if name in (None, key)
    ]


def read_lines(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.is_file() else []


@cache
def _tables(paper: str) -> dict[str, Table]:
    numbers = _read(PUBLISHED / paper / "tables.toml")["tables"]
    return {number: Table(paper, number, **_fields(paper, number)) for number in numbers}


def _fields(paper: str, number: str) -> dict[str, Any]:
    file = _read(PUBLISHED / paper / "tables.toml")
    entry = {"notebook": paper} | file["tables"][number]
    if "reprints" in entry:
        return _fields(*entry.pop("reprints")) | {"twin": ""} | entry
    names = entry["tolerance"]
    names = {"default": names} if isinstance(names, str) else names
    return entry | {
        "populations": _codes(entry["populations"]),
        "tolerance": {label: _rule(name) for label, name in names.items()},
        "causes": [
            Cause(cause["text"], cause.get("rows", ()), cause.get("columns", ()))
            for cause in file.get("causes", ())
            if number in cause["tables"]
        ],
    }


def _rule(name: str) -> Rule:
    limits = _settings()["tolerances"][name]
    return SameMembers() if limits.get("members") else Tolerance(**limits)


def _codes(names: Sequence[str]) -> list[str]:
    sets = _settings()["populations"]
    return [code for name in names for code in sets.get(name, [name])]


def _marks(labels: bool | Sequence[str], cell: Cell) -> bool:
    return labels if isinstance(labels, bool) else any(label in labels for label in cell)


def _settings() -> dict[str, Any]:
    return _read(PUBLISHED / "papers.toml")


@cache
def _read(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text("utf-8"))
