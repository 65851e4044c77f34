"""A notebook's code cells, and the tags that say which of them a table or a study needs.

definitions    imports, settings and functions, which need no data and always run
tables         work that many tables share
table:4.2      the cell that computes that table, and work for it alone
study:contest  the same for a study

Other cells draw figures and the like, and are left out.
"""

import json
import symtable
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from mortkit.errors import DataError
from mortkit.notes import Advice

DEFINITIONS = "definitions"
_TABLES = "tables"


@dataclass(frozen=True, eq=False)
class Cell:
    source: str  # without magics, which only Jupyter understands
    tags: frozenset[str]
    origin: str  # for tracebacks

    @property
    def is_computing(self) -> bool:
        """Whether any table or study needs it."""
        return any(tag == _TABLES or tag.startswith(("table:", "study:")) for tag in self.tags)

    def defines(self, name: str) -> bool:
        try:
            symbol = symtable.symtable(self.source, self.origin, "exec").lookup(name)
        except (KeyError, SyntaxError):
            return False
        return symbol.is_assigned() or symbol.is_imported()


def read_cells(notebook: Path) -> list[Cell]:
    """The code cells of a notebook, in order."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
    except (OSError, ValueError, KeyError) as error:
        raise DataError(
            f"{notebook} cannot be read ({error}).", Advice("Install mortkit again"), kind="file"
        ) from error
    found = []
    for number, cell in enumerate((c for c in cells if c["cell_type"] == "code"), start=1):
        lines = "".join(cell["source"]).splitlines()
        source = "\n".join("" if line.startswith(("%", "!")) else line for line in lines)
        tags = frozenset(cell["metadata"].get("tags", ()))
        found.append(Cell(source, tags, f"<{notebook.name}, code cell {number}>"))
    return found


def needed_for(cells: Sequence[Cell], wanted: Collection[str]) -> list[Cell]:
    """The cells to run for the `wanted` tags, such as "table:4.2", up to the last that has one."""
    tags = {DEFINITIONS, *wanted}
    if any(tag.startswith("table:") for tag in wanted):
        tags.add(_TABLES)
    last = max((at for at, cell in enumerate(cells) if cell.tags.intersection(wanted)), default=-1)
    return [cell for cell in cells[: last + 1] if cell.tags & tags]
