"""Raspudić's notebook in JupyterLite, on the site's populations and on some that it fetches.

It runs as far as its first table. MORTKIT_SITE_LESSONS=all runs it to the end.
"""

import json
import os
import re

import pytest

pytestmark = pytest.mark.slow

ROW = re.compile(r"^.*\d\.\d+\*? {2,}.*$", re.M)


def tags(cell):
    return cell["metadata"].get("tags", [])


def tables(cells):
    """The rows of each comparison with print, without its notes, by its cell's source."""
    return {
        cell["source"]: ROW.findall("".join(cell["outputs"][-1]["data"]["text/plain"]))
        for cell in cells
        if cell["cell_type"] == "code" and re.search(r"^mk.papers.compare", cell["source"], re.M)
    }


def test_raspudics_tables_are_the_stored_ones(visitor, mirror_for, site, tmp_path):
    page = visitor.open("papers/raspudic2022")
    stored = visitor.cells()
    end = len(stored)
    if os.environ.get("MORTKIT_SITE_LESSONS") != "all":
        end = 1 + next(at for at, cell in enumerate(stored) if "table:3.1" in tags(cell))
    lock = json.loads((site / "lite" / "pyodide" / "pyodide-lock.json").read_text("utf-8"))
    for place, cell in reversed(list(enumerate(stored))):
        is_appendix_c = "from statsmodels" in cell["source"] or tags(cell) == ["table:C"]
        if place >= end or (is_appendix_c and "statsmodels" not in lock["packages"]):
            visitor.delete(place)
    expected = tables(visitor.cells())

    mirror_for(visitor, "CHE", "NLD", "NOR", "SWE")
    missing = visitor.printed("import mortkit as mk; mk.papers.require('raspudic2022');")
    call = re.search(r'mk\.fetch\("hmd-2022".*?\)', missing)[0]
    assert sorted(re.findall(r"[A-Z]{3,}", call)) == ["CHE", "NLD", "NOR", "SWE"]
    assert "Please cite" in visitor.printed(call)
    visitor.delete(0)
    code = visitor.run_all()
    page.screenshot(path=tmp_path / "paper.png")
    assert "All the data are installed" in str(code)
    assert expected and all(expected.values())
    assert tables(code) == expected

    borrowed = visitor.printed("print(mk.papers.borrow('rabbi2018-genus', 'COUNTRIES').COUNTRIES)")
    assert "Estonia" in borrowed
