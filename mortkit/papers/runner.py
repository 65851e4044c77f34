"""Run a paper's notebook without Jupyter, and only as much of it as is asked for."""

import ast
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from types import SimpleNamespace
from typing import Any

import pandas as pd

from mortkit._support.parallel import require_jobs
from mortkit._support.resources import NOTEBOOKS
from mortkit.errors import DataError, collect_warnings, require_choice, warn
from mortkit.notes import Advice, Note
from mortkit.papers import catalogue, installed, judging, slicing, work
from mortkit.papers.catalogue import Table
from mortkit.papers.stored import Releases, Results

FOLDER = NOTEBOOKS / "papers"


def reproduce(paper: str, table: str | None = None, *, jobs: int | None = None) -> pd.DataFrame:
    """Recompute one table of a paper, or all of them, with the code of its notebook.

    The result has the form of `ledger`. Cells whose data are not installed are "unavailable",
    and a warning gives the call that fetches them. Countries run in `jobs` processes (default: one
    per core) and are cached on disk, so an interrupted run resumes.

    >>> reproduce("rabbi2018-thesis", "4.2").query("row == 'Sweden'")  # doctest: +SKIP
    """
    tables = catalogue.select(paper, table)
    results = compute(tables, jobs)
    if lack := lacking(results):
        warn(Note("failure", lack))
    return judging.judge(results)


def compute(tables: Sequence[Table], jobs: int | None) -> dict[Table, tuple[Results, Releases]]:
    """Our value for each cell of each table, and the dates of its data."""
    notebooks = {name: Notebook(name, jobs) for name in {table.notebook for table in tables}}
    known = installed.releases({code for table in tables for code in table.populations})
    results = {}
    for table in tables:
        dates = {code: known[code] for code in table.populations if code in known}
        ours, options = [pd.DataFrame()], dict[str, Any]()
        if len(dates) >= (len(table.populations) if table.pooled is True else 1):
            ours, options = notebooks[table.notebook].arguments(
                "compare", table.paper, table.number
            )
        options.pop("folded", None)
        results[table] = judging.read_results(table, dates, *ours, **options), dates
    return results


def lacking(results: dict[Table, tuple[Results, Releases]]) -> Note:
    """What data the `results` had to do without."""
    needed = dict.fromkeys(code for table in results for code in table.populations)
    return installed.lacking(needed, {code for _, dates in results.values() for code in dates})


def borrow(notebook: str, *names: str) -> "Borrowed":
    """Functions, classes or values from a paper's `notebook`, as the kit has it.

    They are the attributes of the result, which shows their code when it ends a cell.

    >>> borrow("raspudic2022", "DECAY").DECAY
    0.1
    """
    source = Notebook(notebook, None)
    run = source.run(source.statements, set(names))
    for name in names:
        if name not in source.names:
            raise DataError(
                f"{notebook}.ipynb defines no {name!r}.", Advice("Look there for the right name")
            )
    code = [one.source for one in run if not isinstance(one.node, ast.Import | ast.ImportFrom)]
    about = f"{', '.join(names)}, from {notebook}.ipynb", "\n\n".join(code)
    return Borrowed(_about=about, **{name: source.names[name] for name in names})


class Borrowed(SimpleNamespace):
    def __repr__(self) -> str:
        return f"<{self._about[0]}>"

    def _repr_html_(self) -> str:
        title, code = map(escape, self._about)
        return f"<details><summary>The code of {title}</summary><pre>{code}</pre></details>"


class Notebook:
    """A notebook's statements, and the `names` that those which have been run have set."""

    def __init__(self, name: str, jobs: int | None) -> None:
        require_choice("notebook", name, sorted(path.stem for path in FOLDER.glob("*.ipynb")))
        require_jobs(jobs)
        self.name, self._jobs = name, jobs
        self.statements = slicing.statements(FOLDER / f"{name}.ipynb")
        # Workers are sent the functions of __main__ whole, as they are from a kernel.
        self.names: dict[str, Any] = {"__name__": "__main__"}
        self._done: list[slicing.Statement] = []

    def find(self, function: str, *labels: str) -> tuple[int, ast.Call]:
        """Where the notebook calls `mk.papers.<function>(*labels, ...)`."""
        for place, statement in enumerate(self.statements):
            for node in ast.walk(statement.node):
                if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == function:
                    given = tuple(getattr(one, "value", None) for one in node.args[: len(labels)])
                    if given == labels:
                        return place, node
        call = ", ".join(f'"{label}"' for label in labels)
        raise DataError(
            f"{FOLDER / self.name}.ipynb has no mk.papers.{function}({call}, ...).",
            Advice("Put that cell back, or install mortkit again"),
            kind="file",
        )

    def arguments(self, function: str, *labels: str) -> tuple[list[Any], dict[str, Any]]:
        """What the notebook passes to that call after the labels."""
        place, call = self.find(function, *labels)
        self.run(self.statements[:place], slicing.reads(call))

        def value(node: ast.expr) -> Any:
            with self._as_the_runner():
                code = compile(ast.Expression(node), self.statements[place].origin, "eval")
                return eval(code, self.names)

        options = {str(word.arg): value(word.value) for word in call.keywords}
        return [value(node) for node in call.args[len(labels) :]], options

    def run(self, earlier: list[slicing.Statement], names: set[str]) -> list[slicing.Statement]:
        """Run those of the `earlier` statements that `names` depend on, each once."""
        needed = slicing.needed(earlier, names)
        for one in needed:
            if one not in self._done:
                with self._as_the_runner():
                    exec(compile(ast.Module([one.node], []), one.origin, "exec"), self.names)
                self._done.append(one)
        return needed

    @contextmanager
    def _as_the_runner(self) -> Iterator[None]:
        jobs, checked = work.JOBS.set(self._jobs or work.JOBS.get()), installed.IS_CHECKED.set(True)
        try:
            # Filling zeros and the like is part of a paper's method, not for the user to mend.
            with collect_warnings():
                yield
        finally:
            work.JOBS.reset(jobs)
            installed.IS_CHECKED.reset(checked)
