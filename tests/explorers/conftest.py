"""A real JupyterLab on loopback, and Chromium to drive it."""

import json
import secrets
import sys

import nbformat
import pytest

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
KERNEL_STATUS = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"


@pytest.fixture(scope="module")
def lab(browser, serve, tmp_path_factory):
    """`mortkit lab`, which has copied the course to a scratch `folder`."""
    home = tmp_path_factory.mktemp("lab")
    with serve([sys.executable, "-m", "mortkit", "lab", "mon cours été"], home) as server:
        server.folder = home / "mon cours été"
        server.settings = home / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / "apputils-extension"
        yield server


@pytest.fixture
def open_notebook(browser, lab):
    """Open a lesson by name, or a list of cells, and return the page once its kernel is ready.

    With neither, go where `mortkit lab` sends the browser.
    """
    context = browser.new_context(viewport={"width": 1400, "height": 1500})
    context.set_default_timeout(120_000)

    def open_(notebook=None, theme="Light", run=False):
        if isinstance(notebook, list):
            cells = [nbformat.v4.new_code_cell(source) for source in notebook]
            scratch = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
            notebook = f"{secrets.token_hex(4)}.ipynb"
            nbformat.write(scratch, lab.folder / notebook)
        lab.settings.mkdir(parents=True, exist_ok=True)
        settings = {
            "themes": {"theme": f"JupyterLab {theme}"},
            "notification": {"fetchNews": "false"},
        }
        for plugin, values in settings.items():
            path = lab.settings / f"{plugin}.jupyterlab-settings"
            path.write_text(json.dumps(values), encoding="utf-8")
        page = context.new_page()
        place = f"lab/tree/{notebook}?reset&" if notebook else "?"
        page.goto(f"{lab.url}/{place}token={lab.token}")
        page.wait_for_function(f"{KERNEL_STATUS} === 'idle'")
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        if run:
            page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        return page

    yield open_
    context.close()
