"""A student's files, the workbench and downloads, in the browser's Python."""

import hashlib
import re
import shutil
from zipfile import ZipFile

import pandas as pd
import pytest

import mortkit as mk

pytestmark = pytest.mark.slow

NAME = "Région Sønderjylland"


def table(encoding):
    danes = mk.example("denmark", "male").select(years=(1990, 2012)).to_frame()
    rows = danes.assign(population=NAME).drop(columns="rate").rename(columns={"year": "Année"})
    return rows.to_csv(sep=";", decimal=",", index=False).encode(encoding)


def upload(page, button, path):
    with page.expect_file_chooser() as chooser:
        button.click()
    chooser.value.set_files(path)


def test_arima_agrees_and_a_failed_factorisation_is_an_error(student):
    ours = 'str(mk.HyndmanUllah().fit(mk.example("usa", "male").select((1950, 2019))).kt_models)'
    ours = f"re.findall(r'ar=array.*?\\.\\d\\d', {ours})"
    assert str(eval(ours)) in student.printed(f"import re; print({ours})")
    # Where the browser's NumPy gives NaN, the searches for ARIMA's coefficients need an error.
    student.run("from mortkit._support import linear; linear.cholesky(-np.eye(2))")
    assert student.cells()[0]["outputs"][0]["ename"].count("LinAlgError") == 1


def test_an_explorers_error_is_visible_and_goes_away(student, expect):
    explorer = student.run(
        "def draw(last):\n"
        "    return mk.LeeCarter().fit(mk.example('denmark').select((1974, last))).plot()\n"
        "mk.explorers.explore(draw, last=mk.explorers.choice('Last', [2000, 1974]))"
    )
    picture, alert = explorer.locator("img.widget-image"), explorer.locator("[role=alert]")
    for _ in range(2):
        expect(picture).to_be_visible()
        expect(alert).to_be_hidden()
        explorer.get_by_label("Last").select_option("1974")
        expect(alert).to_be_visible()
        expect(alert).to_contain_text("has data for 1 year")
        expect(picture).to_be_hidden()
        explorer.get_by_label("Last").select_option("2000")


def test_the_workbench_shows_and_saves_its_results(student, expect, tmp_path):
    page, bench = student.page, student.run("mk.explorers.workbench()")
    picture, scores = bench.locator("img.widget-image").first, bench.get_by_text("MAE of log rates")
    expect(picture).to_be_visible()
    finns = mk.example("finland", sex="male").to_frame().assign(population="Uploaded")
    finns.to_excel(tmp_path / "mine.xlsx", index=False)
    (tmp_path / "top 5%.csv").write_bytes(table("cp1252"))
    for name, years in (("mine.xlsx", "1986-2013"), ("top 5%.csv", "1990-2012")):
        upload(page, bench.locator("button.widget-upload").first, tmp_path / name)
        expect(bench).to_contain_text(years)
        expect(picture).to_be_hidden()
        bench.get_by_role("button", name="Run", exact=True).click()
        expect(bench.get_by_text("Done.", exact=True)).to_be_visible()
        expect(picture).to_be_visible()
        expect(scores).to_be_visible()

    def save(folder):
        bench.get_by_label("Save in folder").fill(folder)
        bench.get_by_role("button", name="Save", exact=True).click()

    for folder in ("results", "Été 2.0/run.1"):
        save(folder)
        expect(bench.get_by_text(f"Saved in {folder}")).to_be_visible()
    page.screenshot(path=tmp_path / "saved.png")
    with page.expect_download() as download:
        bench.get_by_text("Download run.1.zip").click()
    with ZipFile(download.value.path()) as saved:
        assert saved.read("run.1/uploaded/top 5_.csv") == table("cp1252")
        assert set(pd.read_csv(saved.open("run.1/forecasts.csv"))["population"]) == {NAME}
        assert len(pd.read_excel(saved.open("run.1/results.xlsx"), "scores")) == 2
    for folder, refusal in (("results", "exists already"), ("95%", "cannot store")):
        save(folder)
        expect(bench.get_by_text(refusal)).to_be_visible()

    tabs = bench.locator(".widget-tab .lm-TabBar-tab")
    tabs.nth(1).click()
    expect(bench.locator("img.widget-image").nth(1)).to_be_visible()
    tabs.last.click()
    expect(bench.get_by_label("Which population", exact=True)).to_be_visible()
    expect(bench.locator("select:visible", has_text="leave it out").first).to_be_visible()
    page.screenshot(path=tmp_path / "options.png")
    expect(page.locator(".jp-DirListing-item", has_text="results")).to_be_visible()
    listed = student.printed("import os; print(os.listdir(), sorted(os.listdir('results')))")
    assert "part" not in listed and "untitled" not in listed.lower()
    assert "['figure.pdf', 'figure.png', 'forecasts.csv', 'repeat.py', 'results.xlsx'," in listed


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_the_file_lists_upload_keeps_every_byte(student, expect, tmp_path, encoding):
    page, path = student.page, tmp_path / f"{encoding}.csv"
    path.write_bytes(table(encoding))
    upload(page, page.locator(".jp-FileBrowser [data-jp-item-name=uploader]"), path)
    expect(page.locator(".jp-DirListing-item", has_text=path.name)).to_be_visible()
    printed = student.printed(
        f"import hashlib; print(hashlib.sha256(open('{path.name}', 'rb').read()).hexdigest())\n"
        f"print(mk.read('{path.name}').name)"
    )
    assert printed.split("\n")[:2] == [hashlib.sha256(table(encoding)).hexdigest(), NAME]
    assert NAME in in_the_editor(student, expect, path.name)


def in_the_editor(student, expect, name):
    student.command("docmanager:open", path=name, factory="Editor")
    editor = student.page.locator(".jp-FileEditor .cm-content")
    expect(editor).not_to_be_empty()
    text = editor.inner_text()
    student.command("application:close")
    student.command("docmanager:open", path="16-your-own-data.ipynb")
    return text


def test_an_exported_table_opens_as_text_and_a_name_that_would_hang_is_refused(student, expect):
    assert student.printed("mk.export(mk.example('denmark').select((2012, 2012)), 'out.csv')") == ""
    assert "population,sex,year" in in_the_editor(student, expect, "out.csv")
    assert "cannot store" in student.printed("mk.export(mk.example('denmark'), '95%.csv')")


def test_the_sites_populations_come_only_when_asked_for(student, host, teachers_data, monkeypatch):
    def downloads():
        return [path.rpartition("/")[2] for path in host.asked if "/populations/" in path]

    monkeypatch.setenv("MORTKIT_DATA", str(teachers_data))
    host.asked.clear()
    assert student.printed("print(mk.available().to_csv())").strip() == (
        mk.available().to_csv(lineterminator="\n").strip()
    )
    assert downloads() == []
    un = mk.available().query("source == 'WPP'").index[0]
    for code, credit in (("DNK", "Max Planck"), (un, "United Nations")):
        printed = student.printed(f"print(mk.load('{code}', 'male').deaths.sum().sum().round(2))")
        assert credit in printed
        assert printed.split()[-1] == str(mk.load(code, "male").deaths.sum().sum().round(2))
    assert student.printed("mk.load('Denmark', 'female');") == ""
    assert downloads() == ["DNK.zip", f"{un}.zip"]


def test_the_advice_of_load_fetches_the_2022_copy(student, mirror_for, hmd, tmp_path):
    mirror = mirror_for(student, "ISL", "NOR")
    call = re.search(r'mk\.fetch\("hmd-2022".*?\)', student.printed("mk.load('Iceland')"))[0]
    mirror.is_open_to_pages = False
    assert "does not let other sites' pages" in student.printed(call)
    mirror.is_open_to_pages = True
    fetched = student.printed(call)
    assert "Max Planck" in fetched and "Warning" not in fetched
    ours = "mk.load('Iceland', 'male').deaths.sum().sum().round(2)"
    assert student.printed(f"print({ours})").strip() == str(eval(ours))

    (norway,) = tmp_path.rglob("NOR.Deaths_1x1.txt")
    norway.write_bytes(norway.read_bytes().replace(b"1950", b"1951"))
    assert "checksum" in student.printed("mk.fetch('hmd-2022', 'NOR')")
    assert "status 404" in student.printed("mk.fetch('hmd-2022', 'FIN')")


def test_a_zip_in_the_file_list_is_installed(student, expect, root, tmp_path):
    shutil.make_archive(tmp_path / "mine", "zip", root / "tests/release/version-1/database", "SWE")
    button = student.page.locator(".jp-FileBrowser [data-jp-item-name=uploader]")
    upload(student.page, button, tmp_path / "mine.zip")
    expect(student.page.locator(".jp-DirListing-item", has_text="mine.zip")).to_be_visible()
    assert student.printed("mk.fetch('mine.zip'); print(mk.load('SWE').name)").endswith("Sweden\n")
