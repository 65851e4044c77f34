"""The web book and its JupyterLite edition, built and then used in Chromium on loopback.

The edition needs Pyodide, in the folder that MORTKIT_PYODIDE names.
"""

import os
import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest

import mortkit as mk

pytestmark = pytest.mark.slow
pytest.importorskip("myst_nb")
expect = pytest.importorskip("playwright.sync_api").expect

PYODIDE = os.environ.get("MORTKIT_PYODIDE")
needs_pyodide = pytest.mark.skipif(not PYODIDE, reason="needs Pyodide in MORTKIT_PYODIDE")
CELLS = "jupyterapp.shell.currentWidget.content.model.toJSON().cells"
WIDER_THAN_THE_PAGE = """() => {
    const boxes = [document.documentElement, ...document.querySelectorAll("div.cell_input pre")];
    return boxes.some(box => box.scrollWidth > box.clientWidth + 1);
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def served(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def build(root, *arguments):
    command = [sys.executable, root / "scripts" / "build_site.py", *arguments]
    direct = os.environ | {"no_proxy": "127.0.0.1"}
    return subprocess.run(command, capture_output=True, text=True, env=direct)


@pytest.fixture(scope="module")
def site(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("host") / "course"  # GitHub Pages serves from a subfolder
    with served(PYODIDE or folder) as address:
        done = build(root, folder, *(["--pyodide", address] if PYODIDE else ["--book-only"]))
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def visit(browser, site):
    context, asked = browser.new_context(viewport={"width": 1366, "height": 1200}), []
    context.set_default_timeout(240_000)
    context.on("request", lambda request: asked.append(request.url))
    page = context.new_page()
    with served(site.parent) as address:

        def go(path):
            page.goto(f"{address}/course/{path}")
            return page

        yield go
        context.close()
    assert [url for url in asked if url.startswith("http") and not url.startswith(address)] == []


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.ids = [], set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        self.links += [attributes[name] for name in ("href", "src") if attributes.get(name)]


def book(site):
    return [path for path in site.rglob("*.html") if not {"lite", "_static"} & set(path.parts)]


def test_no_link_is_dead_and_no_option_has_curled_quotes(site, root):
    pages = {path: Page(path) for path in book(site)}
    notebooks = {path.stem for path in (root / "notebooks").glob("**/[!.]*.ipynb")}
    assert {name for name in notebooks if "checkpoint" not in name} <= {each.stem for each in pages}
    for path, page in pages.items():
        assert not re.search(r"=[“”]", path.read_text(encoding="utf-8")), path
        for link in map(urlsplit, page.links):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.exists(), (path, link)
                assert not link.fragment or unquote(link.fragment) in pages[target].ids, (
                    path,
                    link,
                )


def test_pages_fit_a_phone(visit, site):
    visit("index.html").set_viewport_size({"width": 375, "height": 700})
    names = [path.relative_to(site).as_posix() for path in book(site)]
    assert [name for name in names if visit(name).evaluate(WIDER_THAN_THE_PAGE)] == []


def test_a_lesson_has_mathematics_and_a_slider_that_works(visit, site):
    for path in site.glob("notebooks/[0-9]*.html"):
        assert path.read_text(encoding="utf-8").count('class="frames"') == 1, path
    page = visit("notebooks/02-lee-carter.html")
    expect(page.locator("mjx-container").first).to_be_visible()
    picture = page.locator(".frames img")
    before = picture.screenshot()
    page.get_by_role("slider").fill("9")
    expect(page.locator(".frames output")).to_have_text("1980–2019")
    page.wait_for_function("document.querySelector('.frames img').complete")
    assert picture.screenshot() != before


def test_search_finds_a_lesson_and_a_function(visit):
    found = visit("search.html?q=kannisto").locator("#search-results")
    expect(found).to_contain_text("4. Smoothing")
    expect(found).to_contain_text("mk.extend_kannisto")
    excerpt = visit("search.html?q=lifespan+disparity").locator("#search-results .context").first
    expect(excerpt).to_contain_text("disparity")
    expect(excerpt).not_to_contain_text("Dark")  # a word of the theme's menus


def test_the_api_reference_sets_arguments_as_lists(site):
    page = (site / "api" / "mk.html").read_text(encoding="utf-8")
    assert "<p>Args:</p>" in page
    assert not re.search(r"<pre><span></span>[A-Z]\w+:\n", page)


def test_a_folder_of_other_files_and_a_missing_pyodide_are_refused(root, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine", "utf-8")
    assert "holds other files" in build(root, tmp_path).stderr
    assert "--book-only" in build(root, tmp_path / "new", "--pyodide", tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def run_in_the_browser(visit, lesson):
    """Press a lesson's button, and run all its cells."""
    page = visit(f"notebooks/{lesson}.html")
    page.get_by_role("link", name="in your browser").click()
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    code = [cell for cell in page.evaluate(CELLS) if cell["cell_type"] == "code"]
    outputs = [output for cell in code for output in cell["outputs"]]
    assert [each for each in outputs if each["output_type"] == "error"] == []
    assert all(cell["execution_count"] for cell in code)
    return page, str(outputs)


@needs_pyodide
def test_lesson_0_runs_in_the_browser_with_its_slider_and_check(visit, scroll_to):
    page, shown = run_in_the_browser(visit, "00-start-here")
    assert re.search(r"2042 +82\.3 +87\.8 +85\.3", shown)
    cell = scroll_to(page, "explorers.explore(")
    image, slider = cell.locator("img.widget-image"), cell.locator(".widget-slider")
    before = image.get_attribute("src")
    slider.locator(".noUi-handle").drag_to(slider.locator(".noUi-base"))
    expect(image).not_to_have_attribute("src", before, timeout=60_000)

    cell = scroll_to(page, 'check("0.c"')
    cell.locator(".cm-content").fill('check("0.c", "all")')
    page.keyboard.press("Control+Enter")
    expect(cell).to_contain_text("Right.", timeout=60_000)

    page.evaluate("void jupyterapp.commands.execute('docmanager:open', {path: 'glossary.md'})")
    expect(page.locator(".jp-MarkdownViewer table").first).to_be_visible(timeout=60_000)


@needs_pyodide
def test_lesson_2_runs_in_the_browser_and_arima_agrees(visit, scroll_to):
    page, shown = run_in_the_browser(visit, "02-lee-carter")
    assert "drift -1.203" in shown
    page.evaluate("jupyterapp.commands.execute('toc:show-panel')")
    expect(page.locator(".jp-TableOfContents")).to_contain_text("Exercises", timeout=60_000)
    ours = 'str(mk.HyndmanUllah().fit(mk.example("usa", "male").select((1950, 2019))).kt_models)'
    ours = f"re.findall(r'ar=array.*?\\.\\d\\d', {ours})"
    cell = scroll_to(page, 'check("2.1"')
    # Where the browser's NumPy gives NaN, the searches for ARIMA's coefficients need an error.
    fails = "from mortkit._support import linear; linear.cholesky(-np.eye(2))"
    for code, wanted in {f"import re; print({ours})": eval(ours), fails: "LinAlgError"}.items():
        cell.locator(".cm-content").fill(code)
        page.keyboard.press("Control+Enter")
        expect(cell.locator(".jp-OutputArea")).to_contain_text(str(wanted), timeout=120_000)


@needs_pyodide
def test_the_workbench_takes_an_upload_in_the_browser(visit, scroll_to, tmp_path):
    finns = mk.example("finland", sex="male").to_frame().assign(population="Uploaded")
    finns.to_excel(tmp_path / "mine.xlsx", index=False)
    page, _ = run_in_the_browser(visit, "16-your-own-data")
    bench = scroll_to(page, "explorers.workbench()")
    with page.expect_file_chooser() as chooser:
        bench.get_by_role("button", name="Upload").first.click()
    chooser.value.set_files(tmp_path / "mine.xlsx")
    expect(bench).to_contain_text("1986-2013", timeout=120_000)
    bench.get_by_role("button", name="Run", exact=True).click()
    expect(bench.get_by_role("link", name="forecasts.csv")).to_be_visible(timeout=120_000)
