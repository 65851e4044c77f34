"""The web book and its JupyterLite edition, built once and then used in Chromium on loopback.

The edition needs Pyodide, in the folder that MORTKIT_PYODIDE names.
"""

import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import filelock
import pytest

from mortkit.sources.providers import PROVIDERS, snapshot_files

PYODIDE = os.environ.get("MORTKIT_PYODIDE")
PATIENCE = (
    600_000  # milliseconds; a kernel starts in 25 s on two idle cores, and 4 min on busy ones
)
NOTEBOOK = "jupyterapp.shell.currentWidget"
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def end_headers(self):
        self.server.asked.append(self.path)
        if self.server.is_open_to_pages:
            self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()


class Server(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), partial(Handler, directory=folder))
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.asked = []
        self.is_open_to_pages = False

    def handle_error(self, *_):
        pass  # a page that was left while it loaded


@pytest.fixture(scope="session")
def served():
    @contextmanager
    def serving(folder):
        with Server(folder) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                yield server
            finally:
                server.shutdown()

    return serving


@pytest.fixture(scope="session")
def build(root):
    pytest.importorskip("myst_nb")

    def run(*arguments):
        command = [sys.executable, root / "scripts" / "build_site.py", *arguments]
        direct = os.environ | {"no_proxy": "127.0.0.1"}
        return subprocess.run(command, capture_output=True, text=True, env=direct)

    return run


@pytest.fixture(scope="session")
def teachers_data(request, root, tmp_path_factory):
    """Denmark and a small file in the UN's form; with the reference data, three countries more."""
    folder = tmp_path_factory.mktemp("teacher")
    for name in ("DNK", "WPP2024"):
        shutil.copytree(root / "tests/release/version-1/database" / name, folder / name)
    with suppress(pytest.skip.Exception):
        hmd = request.getfixturevalue("shared") / "data" / "hmd"
        for code in ("DNK", "ESP", "FRATNP", "JPN"):
            shutil.copytree(hmd / code, folder / code, dirs_exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def site(build, served, teachers_data, tmp_path_factory):
    """Built by whichever worker comes first. MORTKIT_SITE keeps it from one run to the next."""
    base = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        base = base.parent
    host = base / os.environ.get("MORTKIT_SITE", "host")
    folder = host / "course"  # GitHub Pages serves from a subfolder
    with filelock.FileLock(base / "site.lock"), served(PYODIDE or base) as pyodide:
        if not folder.exists():
            with_lite = ["--pyodide", pyodide.address, "--data", teachers_data]
            done = build(folder, *(with_lite if PYODIDE else ["--book-only"]))
            assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="session")
def host(site, served):
    with served(site.parent) as server:
        yield server


@pytest.fixture
def mirror_for(shared, served, tmp_path):
    """Point a person's kernel at some countries of the 2022 copy, on another port."""

    def start(person, *codes):
        for name, row in snapshot_files().items():
            if name.split("/")[0] in codes:
                place = row["url"].removeprefix(f"{PROVIDERS['hmd-2022'].default_address}/")
                (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(shared / "data" / "hmd" / name, tmp_path / place)
        mirror = stack.enter_context(served(tmp_path))
        mirror.is_open_to_pages = True
        person.may_ask.append(mirror.address)
        address = person.printed(
            f"import os; os.environ['MORTKIT_URL_HMD_2022'] = '{mirror.address}'\n"
            "from mortkit.sources import providers; print(providers.PROVIDERS['hmd-2022'].address)"
        )
        assert address.strip() == mirror.address
        return mirror

    with ExitStack() as stack:
        yield start


class Visitor:
    """One person's browser, which starts with an empty storage."""

    def __init__(self, browser, host):
        self.context = browser.new_context(viewport={"width": 1366, "height": 1200})
        self.context.set_default_timeout(PATIENCE)
        self.may_ask = [host.address]
        self.asked = []
        self.context.on("request", lambda request: self.asked.append(request.url))
        self.page = self.context.new_page()
        self.home = f"{host.address}/course"

    def go(self, path):
        self.page.goto(f"{self.home}/{path}")
        return self.page

    def open(self, notebook, until_idle=True):
        """Press the button on a notebook's page in the book."""
        if not PYODIDE:
            pytest.skip("needs Pyodide in MORTKIT_PYODIDE")
        self.go(f"notebooks/{notebook}.html").get_by_role("link", name="in your browser").click()
        if until_idle:
            self.page.wait_for_function(f"{KERNEL}?.status === 'idle'", polling=500)
        return self.page

    def command(self, name, **arguments):
        call = "async ([name, given]) => void await jupyterapp.commands.execute(name, given)"
        self.page.evaluate(call, [name, arguments])

    def cells(self):
        return self.page.evaluate(f"{NOTEBOOK}.content.model.toJSON().cells")

    def show(self, notebook):
        """Put another notebook's cells in the open one, which keeps its kernel."""
        self.page.evaluate(f"cells => {NOTEBOOK}.content.model.fromJSON(cells)", notebook)

    def insert(self, place, source):
        self.page.evaluate(
            f"""([place, source]) => void {NOTEBOOK}.content.model.sharedModel.insertCell(
                place, {{cell_type: "code", source}})""",
            [place, source],
        )

    def delete(self, place):
        self.page.evaluate(f"{NOTEBOOK}.content.model.sharedModel.deleteCell({place})")

    def run_all(self):
        """Run every cell, require that none fails, and return the code cells."""
        self.command("notebook:clear-all-cell-outputs")
        self.command("notebook:run-all-cells")
        code = [cell for cell in self.cells() if cell["cell_type"] == "code"]
        outputs = [output for cell in code for output in cell["outputs"]]
        assert [each for each in outputs if each["output_type"] == "error"] == []
        assert all(cell["execution_count"] for cell in code)
        printed = "".join("".join(each.get("text", "")) for each in outputs)
        assert not re.search(r"\b(User|Runtime|Future|TqdmMonitor)Warning", printed), printed
        return code

    def run(self, source):
        """Run a new first cell, and return the place of its output on the page."""
        self.insert(0, source)
        self.page.evaluate(f"{NOTEBOOK}.content.activeCellIndex = 0")
        self.page.evaluate(f"{NOTEBOOK}.content.deselectAll()")
        self.page.evaluate(f"{NOTEBOOK}.content.scrollToItem(0, 'start').catch(() => null)")
        self.command("notebook:run-cell")
        return self.page.locator(".jp-Cell.jp-mod-active:visible .jp-OutputArea").first

    def printed(self, source):
        """What a new first cell prints, or the message of its error."""
        self.run(source)
        outputs = self.cells()[0]["outputs"]
        return "".join("".join(each.get("text", each.get("evalue", ""))) for each in outputs)

    def leave(self):
        self.context.close()
        web = [url for url in self.asked if url.startswith("http")]
        assert [url for url in web if "/".join(url.split("/")[:3]) not in self.may_ask] == []


@pytest.fixture
def visitor(browser, host):
    person = Visitor(browser, host)
    yield person
    person.leave()


@pytest.fixture(scope="module")
def student(browser, host):
    """Has lesson 16 open, with one kernel for all the tests of a file."""
    person = Visitor(browser, host)
    person.open("16-your-own-data")
    assert person.printed("import numpy as np, mortkit as mk") == ""
    yield person
    person.leave()


@pytest.fixture(scope="session")
def expect():
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=PATIENCE)
    return playwright.expect
