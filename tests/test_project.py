"""The shape of the project: import order and dependency lists."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

LAYERS = [
    {"errors", "_resources", "_summary", "_cache", "_fingerprint"},
    {"_grid", "_tidy", "_parallel"},
    {"lifetable", "_estimate", "_plausible", "_grouping"},
    {"_closing"},
    {"mortality"},
    {"_zeros", "_shocks", "_streams"},
    {"checking", "_implausible_forecast"},
    {"sources", "smoothing", "timeseries", "forecast"},
    {"_timeline"},
    {"models", "cohort", "decomposition"},
    {"validation"},
    {"plots", "_handouts"},
    {"papers", "exporting"},
    {"explorers", "exercises", "_lab"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
LAYER = {name: height for height, names in enumerate(LAYERS) for name in names}


def imported_parts(node):
    """The parts of mortkit that a module imports, but for the `.plot()` shortcuts."""
    if isinstance(node, ast.FunctionDef) and node.name == "plot":
        return
    if isinstance(node, ast.ImportFrom | ast.Import):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names:
            package, _, rest = (prefix + alias.name).partition(".")
            if package == "mortkit":
                part = rest.split(".")[0]
                yield part if part in LAYER else "__init__"
    for child in ast.iter_child_nodes(node):
        yield from imported_parts(child)


def test_imports_point_one_way():
    for path in (ROOT / "mortkit").rglob("*.py"):
        part = path.relative_to(ROOT / "mortkit").parts[0].removesuffix(".py")
        for other in imported_parts(ast.parse(path.read_text(encoding="utf-8"))):
            assert other == part or LAYER[other] < LAYER[part], (path, other)


def test_importing_mortkit_leaves_the_slow_libraries_out():
    code = "import sys, mortkit; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    slow = {"matplotlib", "ipywidgets", "scipy.optimize", "seaborn", "statsmodels"}
    assert not slow & set(loaded.stdout.split())


def test_the_conda_environment_lists_what_pyproject_does():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    listed = re.findall(r"^  - (\S+>=\S+)$", (ROOT / "environment.yml").read_text(), flags=re.M)
    wanted = [*project["dependencies"], *project["optional-dependencies"]["test"]]
    assert sorted(listed) == sorted([f"python{project['requires-python']}", *wanted])
