import csv
import gzip
import hashlib

import pytest
from click.testing import CliRunner

import mortkit as mk
from mortkit.cli import main
from mortkit.papers import catalogue
from mortkit.sources.fetching import downloads
from mortkit.sources.fetching.install import choose
from mortkit.sources.installed import WPP_FILES
from mortkit.sources.providers import PROVIDERS

COPY = PROVIDERS["hmd-2022"].default_address


@pytest.fixture
def listing():
    return list(csv.DictReader(downloads.SNAPSHOT.read_text("utf-8").splitlines()))


@pytest.fixture
def copy(site, pair, tmp_path, monkeypatch):
    lines = ["file,sha256,url"]
    lines += [f"DNK/{k},{hashlib.sha256(v).hexdigest()},{COPY}/{k}" for k, v in pair().items()]
    monkeypatch.setattr(downloads, "SNAPSHOT", tmp_path / "listing.csv")
    downloads.SNAPSHOT.write_text("\n".join(lines), "utf-8")
    site.offer("hmd-2022", pair())


def test_the_copy_says_whose_it_is_and_is_fetched_once(site, copy, capsys):
    assert list(mk.fetch("hmd-2022").index) == list(mk.fetch("hmd-2022").index) == ["DNK"]
    assert len(site.seen) == 2
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("third party", "Max Planck", "UserAgreement"))


def test_one_changed_digit_fails_the_checksum(site, copy, pair, stored):
    site.offer("hmd-2022", {k: v.replace(b"594.00", b"595.00") for k, v in pair().items()})
    with pytest.raises(mk.DataError, match="checksum"):
        mk.fetch("hmd-2022")
    assert not stored()


def test_a_newer_release_gives_way_only_on_request(site, copy, pair):
    site.offer_hmd("DNK", pair(released="26 Mar 2025"))
    mk.fetch("hmd", "DNK")
    with pytest.raises(mk.DataError, match=r"26 Mar 2025\) is newer.*replace=True"):
        mk.fetch("hmd-2022")
    assert mk.fetch("hmd-2022", replace=True).at["DNK", "release"] == "1 Feb 2020"


def test_the_copy_has_every_series_of_the_papers(listing):
    assert all(row["url"].startswith(f"{COPY}/") for row in listing)
    entries = [*catalogue.select(), *catalogue.select_studies()]
    needed = {code for entry in entries for code in entry.populations} - {"wpp2012", "wpp2019"}
    assert len(choose(sorted(needed), {row["file"].split("/")[0] for row in listing}, "")) > 20


def test_real_files_pass_their_checksums_and_checks(shared, site, listing, stored):
    real = {}
    for row in listing:
        if row["file"].startswith(("BEL", "ISL", "DEUTE", "GBR_NP")):
            real[row["file"]] = (shared / "data" / "hmd" / row["file"]).read_bytes()
            site.offer("hmd-2022", {row["url"].removeprefix(f"{COPY}/"): real[row["file"]]})
    mk.fetch("hmd-2022", "Belgium", "ISL", "DEUTE", "UK")
    assert stored() == real


@pytest.mark.parametrize(
    ("source", "typed", "folder", "title", "code", "name", "provider"),
    [
        ("jmd", 13, "13/STATS", "13.Tokyo", "JMD-13", "Tokyo", "Japanese"),
        ("jmd", "0", "00/STATS", "Japan", "JMD-00", "All Japan", "Japanese"),
        ("jmd", "okinawa", "47/STATS", "Okinawa", "JMD-47", "Okinawa", "Japanese"),
        ("chmd", "Québec", "que", "Canada-Quebec", "CHMD-QUE", "Quebec", "Canadian"),
        ("ahmd", "nsw", "NSW", "NSW", "AHMD-NSW", "New South Wales", "Australian"),
    ],
)
def test_regions(site, pair, source, typed, folder, title, code, name, provider):
    site.offer(f"{source}/{folder}", pair(title))
    with pytest.raises(mk.DataError, match=f'mk.fetch."{source}", "{code}"'):
        mk.load(name)
    assert mk.fetch(source, typed)["name"].to_dict() == {code: name}
    assert mk.load(name).name == mk.load(code).name == name
    assert mk.load(code).source.startswith(provider)


@pytest.mark.parametrize(
    "spelling",
    [
        "Northwest Territories",
        "Northwest Territories & Nunavut",
        "Northwest Territories and Nunavut",
    ],
)
def test_the_northwest_territories_say_that_they_include_nunavut(site, pair, spelling):
    site.offer("chmd/nwt", pair(f"Canada-{spelling}"))
    name = "Northwest Territories and Nunavut"
    assert mk.fetch("chmd", spelling)["name"].to_dict() == {"CHMD-NWT": name}
    assert mk.load(spelling).name == name


def test_wpp_is_downloaded_once_and_never_stands_in_for_the_hmd(site, wpp_files, stored):
    site.offer("wpp", wpp_files)
    assert list(mk.fetch("wpp", "Kenya").index) == ["UN-KEN"]
    assert mk.fetch("wpp")["name"].to_dict() == {"UN-DNK": "Denmark", "UN-KEN": "Kenya"}
    assert len(site.seen) == 2
    assert all(stored()[f"WPP2024/{name}"] == body for name, body in wpp_files.items())
    for spelling in ("kenya", "KEN", "UN-KEN", "UN-DNK"):
        assert mk.load(spelling, "female").deaths.at[99, 2012] == pytest.approx(594)
    with pytest.raises(mk.DataError, match=r'mk.load\("UN-DNK"\)'):
        mk.load("Denmark")
    with pytest.raises(mk.DataError, match='Did you mean "Kenya"'):
        mk.fetch("wpp", "Kenia")


@pytest.mark.parametrize("fault", ["cut", "page", "swapped", "empty", "text", "short"])
def test_a_broken_wpp_download_changes_nothing(site, wpp_files, stored, fault):
    site.offer("wpp", wpp_files)
    mk.fetch("wpp")
    before, (deaths, exposures) = stored(), wpp_files.values()
    short = gzip.compress(gzip.decompress(exposures).partition(b"DNK")[0])
    bodies = {"cut": exposures[:-30], "page": b"<html>", "swapped": deaths, "short": short}
    site.offer("wpp", {WPP_FILES[1]: (bodies | {"empty": b"", "text": b"Moved"})[fault]})
    with pytest.raises(mk.DataError):
        mk.fetch("wpp", replace=True)
    assert stored() == before


def test_a_damaged_list_of_countries_is_mended_as_the_message_says(site, wpp_files, database):
    site.offer("wpp", wpp_files)
    mk.fetch("wpp")
    (database / "WPP2024" / "countries.csv").write_text("a\nb", "utf-8")
    with pytest.warns(mk.DataWarning, match="writes it again"):
        assert mk.available().empty
    assert len(mk.fetch(database / "WPP2024")) == 2


def test_commands(site, pair, database):
    run = CliRunner().invoke
    assert "mortkit fetch" in run(main, ["data"]).output
    site.offer_hmd("DNK", pair())
    assert run(main, ["fetch", "hmd", "Denmark"]).exit_code == 0
    listed = run(main, ["data"]).output
    assert all(words in listed for words in ("DNK", "1 Feb 2020", f"1 population in {database}"))
    failed = run(main, ["fetch", "Sweden"])
    assert (failed.exit_code, "source first" in failed.output) == (1, True)


def test_bad_arguments_ask_nothing_of_the_site(site, monkeypatch):
    for arguments in ([None], [""], [site.address], ["hmd", []], ["jmd", "Ontario"]):
        with pytest.raises(mk.DataError):
            mk.fetch(*arguments)
    with pytest.raises(mk.DataError, match="timeout"):
        mk.fetch("wpp", timeout=0)
    monkeypatch.setenv("MORTKIT_URL_WPP", "a folder")
    with pytest.raises(mk.DataError, match="MORTKIT_URL_WPP is not a web address"):
        mk.fetch("wpp")
    assert not site.seen
