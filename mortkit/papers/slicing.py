"""The statements of a notebook that one of them depends on."""

import ast
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mortkit.errors import DataError
from mortkit.notes import Advice

_FUNCTIONS = (ast.FunctionDef, ast.Lambda, ast.ClassDef)
_SCOPES = (*_FUNCTIONS, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_CHANGING = {"add", "append", "clear", "extend", "insert", "pop", "remove", "sort", "update"}


@dataclass(frozen=True, eq=False)
class Statement:
    node: ast.stmt
    source: str
    origin: str


def statements(notebook: Path) -> list[Statement]:
    """The top-level statements of the code cells, in order. Magics and the like are passed over."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
    except (OSError, ValueError, KeyError) as error:
        raise DataError(
            f"{notebook} cannot be read ({error}).", Advice("Install mortkit again"), kind="file"
        ) from error
    found = []
    for number, cell in enumerate((c for c in cells if c["cell_type"] == "code"), start=1):
        text, origin = "".join(cell["source"]), f"<{notebook.name}, code cell {number}>"
        lines = text.splitlines()
        try:
            nodes = ast.parse(text).body
        except SyntaxError:
            try:
                nodes = ast.parse("\n".join("" if x[:1] in "%!" else x for x in lines)).body
            except SyntaxError:
                continue
        found += [
            Statement(n, "\n".join(lines[n.lineno - 1 : n.end_lineno]), origin) for n in nodes
        ]
    return found


def needed(earlier: list[Statement], names: set[str]) -> list[Statement]:
    """The `earlier` statements that set or change `names`, or what those read, and so on."""
    chosen: set[Statement] = set()
    changes = {one: set(_changed(one.node)) for one in earlier}
    while more := {one for one in earlier if changes[one] & names} - chosen:
        chosen |= more
        names = names.union(*(reads(one.node) for one in more))
    return [one for one in earlier if one in chosen]


def reads(node: ast.AST) -> set[str]:
    """The names that a piece of code takes from outside itself."""
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Load) else set()
    names = set().union(*map(reads, ast.iter_child_nodes(node)))
    if isinstance(node, ast.For):
        return names - _bound(node.target) | reads(node.iter)
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        return names - _bound(node) | reads(node.args)
    if isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp):
        return names - _bound(node) | reads(node.generators[0].iter)
    return names


def _bound(scope: ast.AST) -> set[str]:
    """The names that belong to `scope` itself."""
    if isinstance(scope, ast.Name | ast.arg):
        is_read = isinstance(scope, ast.Name) and isinstance(scope.ctx, ast.Load)
        return set() if is_read else {scope.id if isinstance(scope, ast.Name) else scope.arg}
    children = list(ast.iter_child_nodes(scope))
    inner = {child.name for child in children if isinstance(child, ast.FunctionDef)}
    return inner.union(*(_bound(child) for child in children if not isinstance(child, _SCOPES)))


def _changed(node: ast.AST) -> Iterator[str]:
    """The names that a statement defines, assigns to, or alters in place."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield (node.asname or node.name).split(".")[0]
    elif isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
        yield from _owner(node)
    elif isinstance(node, ast.Call) and (
        getattr(node.func, "attr", "") in _CHANGING or "inplace" in [k.arg for k in node.keywords]
    ):
        yield from _owner(node.func)
    if not isinstance(node, _SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from _changed(child)


def _owner(node: ast.AST) -> list[str]:
    """`table`, of `table.loc[row]`."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return [node.id] if isinstance(node, ast.Name) else []
