"""Between the book and JupyterLite: reloading, Back and the link."""

import re

import pytest

pytestmark = pytest.mark.slow

TABS = ".lm-DockPanel-tabBar .lm-TabBar-tab"
PATH = "window.jupyterapp?.shell.currentWidget?.context?.path"
IS_LOADED = "window.jupyterapp?.shell.currentWidget?.context?.isReady"
# The storage answers slowly, and a cell is typed while the last save waits for it.
OVERLAPPING_SAVES = """async () => {
    const {context} = jupyterapp.shell.currentWidget, {contents} = jupyterapp.serviceManager;
    const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
    const save = contents.save.bind(contents);
    contents.save = async (...given) => (await Promise.all([save(...given), pause(900)]))[0];
    await pause(600);
    await Promise.all([context.save(), pause(400).then(() => context.save())]);
    const last = context.save();
    await pause(300);
    context.model.sharedModel.insertCell(0, {cell_type: "code", source: "typed = 1"});
    await last;
}"""


def test_an_answer_survives_a_reload(visitor, scroll_to, expect, tmp_path):
    page = visitor.open("00-start-here")
    assert re.search(r"2042 +82\.3 +87\.8 +85\.3", str(visitor.run_all()))
    cell = scroll_to(page, 'check("0.c"')
    cell.locator(".cm-content").fill('check("0.c", "all")')
    page.keyboard.press("Control+Enter")
    expect(cell).to_contain_text("Right.")
    # Far sooner than JupyterLab's two minutes, and with no press of Save.
    expect(page.locator(f"{TABS}.jp-mod-dirty")).to_have_count(0, timeout=20_000)

    page.reload()
    page.wait_for_function(IS_LOADED)
    expect(scroll_to(page, 'check("0.c", "all")')).to_contain_text("Right.")
    expect(page.locator(TABS, has_text="00-start-here")).to_have_count(1)
    expect(scroll_to(page, "explorers.explore(").locator("img").first).to_be_visible()
    page.screenshot(path=tmp_path / "reloaded.png")


def test_saves_that_overlap_ask_nothing_and_lose_nothing(visitor, expect):
    page = visitor.open("00-start-here", until_idle=False)
    page.wait_for_function(IS_LOADED)
    expect(page.get_by_role("link", name="Back to the book")).to_be_visible()
    page.evaluate(OVERLAPPING_SAVES)
    expect(page.locator(f"{TABS}.jp-mod-dirty")).to_have_count(0)
    page.reload()
    page.wait_for_function(IS_LOADED)
    assert visitor.cells()[0]["source"] == "typed = 1"


def test_back_and_the_link_lead_to_the_book(visitor, expect):
    page = visitor.open("00-start-here", until_idle=False)
    page.wait_for_function(IS_LOADED)
    page.evaluate("location.hash = 'The-papers'")  # as a link within the lesson does
    page.go_back()
    visitor.command("toc:show-panel")
    expect(page.locator(".jp-TableOfContents")).to_contain_text("The papers")
    expect(page.locator(TABS, has_text="00-start-here")).to_have_count(1)
    page.go_back()
    expect(page).to_have_url(f"{visitor.home}/notebooks/00-start-here.html")

    page.get_by_role("link", name="in your browser").click()
    page.wait_for_function(IS_LOADED)
    visitor.command("docmanager:open", path="glossary.md")
    expect(page.locator(".jp-MarkdownViewer table").first).to_be_visible()
    visitor.command("docmanager:open", path="papers/raspudic2022.ipynb")
    page.wait_for_function(f"{PATH} === 'papers/raspudic2022.ipynb' && {IS_LOADED}")
    visitor.insert(0, "my_note = 1")
    page.get_by_role("link", name="Back to the book").click()
    expect(page).to_have_url(f"{visitor.home}/notebooks/papers/raspudic2022.html")
    page.go_back()
    page.wait_for_function(f"{PATH} === 'papers/raspudic2022.ipynb' && {IS_LOADED}")
    assert visitor.cells()[0]["source"] == "my_note = 1"
