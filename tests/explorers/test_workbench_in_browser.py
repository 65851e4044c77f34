from zipfile import ZipFile

import pandas as pd
import pytest

import mortkit as mk

pytestmark = pytest.mark.slow
expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=90_000)

LABEL = "<i>South</i> $x$"


def test_from_an_upload_to_saved_results(open_notebook, lab, scroll_to, tmp_path):
    rows = pd.concat(mk.example("denmark", sex).to_frame() for sex in ("female", "male"))
    both = pd.concat([rows.assign(population="North"), rows.assign(population=LABEL)])
    both.to_csv(tmp_path / "regions.csv", sep=";", decimal=",", index=False)
    page = open_notebook("16-your-own-data.ipynb", run=True)
    page.set_viewport_size({"width": 1366, "height": 768})
    bench = scroll_to(page, "explorers.workbench(file")
    image, alert = (
        bench.locator("img.widget-image").first,
        bench.locator(".widget-html [role=alert]"),
    )
    expect(image).to_be_visible()
    settings = bench.locator(".widget-slider").first.bounding_box()
    assert settings["x"] + settings["width"] <= image.bounding_box()["x"]  # side by side

    def upload(name="regions.csv", place=0):
        with page.expect_file_chooser() as chooser:
            bench.locator("button.widget-upload").nth(place).click()
        chooser.value.set_files(tmp_path / name)

    upload()
    expect(alert).to_contain_text(LABEL)
    expect(bench.get_by_label("Sex", exact=True)).to_have_value("as in the file")
    page.screenshot(path=tmp_path / "ambiguous.png")
    bench.get_by_label("Which population", exact=True).fill(LABEL)
    page.keyboard.press("Enter")
    bench.get_by_label("Sex", exact=True).select_option("male")
    expect(alert).to_have_count(0)
    bench.get_by_label("Lee-Carter (LC)", exact=True).check()
    bench.get_by_label("Booth-Maindonald-Smith (BMS)", exact=True).uncheck()
    bench.get_by_label("Li-Lee (LL)*", exact=True).check()
    bench.locator("button.widget-button", has_text="Run").click()
    expect(bench.get_by_text("Done.", exact=True)).to_be_visible()
    expect(image).to_be_visible()
    expect(bench.get_by_text(f"together with {LABEL}, female")).to_be_visible()

    bench.get_by_label("Save in folder").fill("Été")
    bench.locator("button.widget-button", has_text="Save").click()
    expect(bench.get_by_text("Saved in Été")).to_be_visible()
    saved = pd.read_csv(lab.folder / "Été" / "forecasts.csv")
    assert set(saved["result"]) == {"LC", "LM", "LL"} and set(saved["population"]) == {LABEL}
    with page.expect_download() as download:
        bench.get_by_text("Download forecasts.csv").click()
    assert pd.read_csv(download.value.path()).equals(saved)
    with page.expect_download() as download:
        bench.get_by_text("Download Été.zip").click()
    assert "Été/repeat.py" in ZipFile(download.value.path()).namelist()
    page.screenshot(path=tmp_path / "results.png")
    overflowing = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).length"
    assert (
        bench.locator(".widget-label, .widget-readout, .widget-box").evaluate_all(overflowing) == 0
    )

    for tab, text in (("Data check", f"Data check: {LABEL}"), ("Python", 'mk.read("regions.csv"')):
        bench.locator(".widget-tab .lm-TabBar-tab", has_text=tab).click()
        expect(bench.get_by_text(text)).to_be_visible()
        page.screenshot(path=tmp_path / f"{tab}.png")

    (tmp_path / "large.csv").write_bytes(b"1,2,3\n" * 2_000_000)
    upload("large.csv")
    expect(alert).to_contain_text("large.csv is over 10 MB")
    expect(alert).to_be_visible()
    expect(bench.get_by_text("Done.", exact=True)).to_have_count(0)

    women = mk.example("denmark", "female").to_frame()
    women["population"] = women["exposure"]
    for place, column in enumerate(("deaths", "population")):
        women[["year", "age", column]].to_csv(tmp_path / f"{column}.csv", index=False)
        upload(f"{column}.csv", place)
        expect(alert).to_contain_text(f"{column}.csv")
    role = bench.locator("select:visible", has_text="leave it out").last
    expect(role).to_have_value("Choose…")
    role.scroll_into_view_if_needed()
    page.screenshot(path=tmp_path / "two places.png")
    role.select_option("exposures")
    expect(alert).to_have_count(0)
    expect(bench.get_by_text("The settings have changed. Press Run.")).to_be_visible()

    for place in (1, 0):
        bench.locator("button.widget-button", has_text="Remove").nth(place).click()
    expect(alert).to_contain_text("Press Upload")
    upload()
    expect(alert).to_contain_text(LABEL)
    expect(bench.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
