import zipfile

import pytest

import mortkit as mk
from mortkit.sources import limits


@pytest.fixture
def zipped(tmp_path):
    def write(members, name="data.zip"):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, body in members.items():
                archive.writestr(path, body)
        return tmp_path / name

    return write


def laid_out(files, layout, code=""):
    return {layout.format(code=code, item=name[:-4]): body for name, body in files.items()}


@pytest.mark.parametrize("unpack", [False, True])
@pytest.mark.parametrize(
    "layout",
    [
        "{code}/STATS/{item}.txt",
        "hmd_countries_20250925/{code}/STATS/{item}.txt",
        "statistics/{item}/{code}.{item}.txt",
        "saved {code} files/{item}.txt",
    ],
)
def test_layouts(zipped, pair, stored, tmp_path, layout, unpack):
    countries = {"DNK": pair(), "GBR_SCO": pair("Scotland")}
    members = {"DNK/STATS/cExposures_1x1.txt": b"", "__MACOSX/._DNK.Deaths_1x1.txt": b""}
    for code, files in countries.items():
        members |= laid_out(files, layout, code)
    source = zipped(members)
    if unpack:
        with zipfile.ZipFile(source) as archive:
            archive.extractall(source := tmp_path / "unpacked")
    assert list(mk.fetch(source, "Scotland").index) == ["GBR_SCO"]
    mk.fetch(str(source))
    assert stored() == {f"{c}/{k}": v for c, files in countries.items() for k, v in files.items()}


def test_all_country_files_of_2025_in_two_zips(zipped, pair, stored, tmp_path):
    mk.fetch(old := zipped(pair(), "old.bin"))
    files = pair("", "25 Sep 2025", codes=("DNK", "SWE"))
    for name, body in files.items():
        half = zipped({f"hmd_statistics_20250925/{name[:-4]}/{name}": body}, f"{name}.zip")
    with pytest.raises(mk.DataError, match="put both in one folder"):
        mk.fetch(half)
    assert mk.fetch(tmp_path)["release"].to_dict() == dict.fromkeys(("DNK", "SWE"), "25 Sep 2025")
    assert stored() == {f"HMD/{name}": body for name, body in files.items()}
    assert mk.load("Sweden", "female").deaths.at[99, 2012] == 594
    with pytest.raises(mk.DataError, match="is newer"):
        mk.fetch(old)
    mk.fetch(old, replace=True)
    assert mk.available()["release"].tolist() == ["1 Feb 2020", "25 Sep 2025"]


def test_all_country_files_lose_nothing_unasked(zipped, pair, stored):
    mk.fetch(zipped(pair("", "25 Sep 2025", codes=("DNK", "NOR", "SWE"))))
    before = stored()
    with pytest.raises(mk.DataError, match="lack SWE"):
        mk.fetch(zipped(pair("", "25 Sep 2026", codes=("DNK", "NOR"))))
    with pytest.raises(mk.DataError, match="is newer"):
        mk.fetch(zipped(pair("", "25 Jan 2025", codes=("DNK", "NOR", "SWE"))))
    assert stored() == before
    mk.fetch(zipped(pair("", "25 Sep 2026", codes=("DNK",))))
    assert mk.available()["release"].tolist() == ["25 Sep 2026", "25 Sep 2025", "25 Sep 2025"]


def test_unpacked_all_country_files_are_a_database_as_they_are(pair, database):
    for name, body in pair("", codes=("DNK", "SWE")).items():
        (database / name[:-4]).mkdir()
        (database / name[:-4] / name).write_bytes(body)
    assert mk.load("SWE").name == "Sweden"


@pytest.mark.parametrize(
    ("folder", "title", "code"),
    [
        ("00/STATS", "Japan", "JMD-00"),
        ("JPN/STATS", "Japan", "JPN"),
        ("CAN", "Canada", "CAN"),
        ("NSW", "NSW", "AHMD-NSW"),
        ("Victoria", "Sweden", "SWE"),
        ("Germany", "East Germany", "DEUTE"),
        ("ROU", "Romania", "ROU"),
    ],
)
def test_folder_and_title_settle_the_code(zipped, pair, folder, title, code):
    assert list(mk.fetch(zipped(laid_out(pair(title), folder + "/{item}.txt"))).index) == [code]


def test_regions_and_the_uns_files(zipped, pair, wpp_files):
    archive = zipped(pair("Canada-Ontario") | wpp_files)
    assert list(mk.fetch(archive).index) == ["CHMD-ONT", "UN-DNK", "UN-KEN"]


@pytest.mark.parametrize("start", ["../", "../../", "..\\", "{outside}/", "DNK/../../"])
def test_a_zip_writes_only_in_the_database(zipped, pair, tmp_path, monkeypatch, start):
    monkeypatch.setenv("MORTKIT_DATA", str(root := tmp_path / "a" / "b" / "database"))
    start = start.format(outside=tmp_path)
    archive = zipped({start + name: body for name, body in (pair() | {"other": b""}).items()})
    mk.fetch(archive)
    written = {path for path in tmp_path.rglob("*") if path.is_file()} - {root / ".lock"}
    assert written == {archive, *(root / "DNK" / name for name in pair())}


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_BYTES_AT_ONCE"])
def test_a_large_zip_is_refused_unopened(zipped, pair, monkeypatch, limit):
    archive = zipped(pair() | {"Exposures_1x1.txt": b"0" * 2_000_000})
    monkeypatch.setattr(limits, limit, 1_000_000)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("It was unpacked."))
    with pytest.raises(mk.DataError, match="limit of 1 MB"):
        mk.fetch(archive)


def test_mistakes_are_named(zipped, pair, stored):
    twice = laid_out(pair(), "a/{item}.txt") | laid_out(pair(released="1 May 2021"), "b/{item}.txt")
    for members, message in [
        ({"Mx_1x1.txt": b""}, "has neither"),
        (pair("Atlantis"), "names a population"),
        (twice, "and differ"),
    ]:
        with pytest.raises(mk.DataError, match=message):
            mk.fetch(zipped(members))
    archive = zipped(pair())
    whole = archive.read_bytes()
    for broken, message in [
        (whole[:-99], "cut short"),
        (whole[:99] + b"xx" + whole[101:], "damag"),
    ]:
        archive.write_bytes(broken)
        with pytest.raises(mk.DataError, match=message):
            mk.fetch(archive)
    assert not stored()
    with pytest.warns(mk.DataWarning, match="SWE .* left out"):
        mk.fetch(zipped(pair() | {"SWE.Deaths_1x1.txt": pair("Sweden")["Deaths_1x1.txt"]}))


def as_jmd(files, place, date):
    """With the titles that the Japanese Mortality Database writes."""
    return {
        name: f"{place}, {kind} (1x1) Last modified:{date}, ver.005_002 JMD(IPSS)\n".encode()
        + body.partition(b"\n")[2]
        for (name, body), kind in zip(files.items(), ("Deaths", "Exposure to risk"), strict=True)
    }


def test_a_prefectures_title_gives_its_code_and_release(zipped, pair):
    old, new = (as_jmd(pair(), "19.Yamanashi.ken", date) for date in ("2025-01-09", "2026-02-20"))
    installed = mk.fetch(zipped(laid_out(new, "13/STATS/{item}.txt")))
    assert installed["release"].to_dict() == {"JMD-19": "20 Feb 2026"}
    with pytest.raises(mk.DataError, match="is newer"):
        mk.fetch(zipped(old))
    with pytest.raises(mk.DataError, match="of different releases"):
        mk.fetch(zipped(old | {"Deaths_1x1.txt": new["Deaths_1x1.txt"]}), replace=True)
    assert list(mk.fetch(zipped(as_jmd(pair(), "Japan", "2026-02-20"))).index) == ["JMD-00"]


def test_a_locked_file_is_named(zipped, pair, database, monkeypatch):
    def locked(source, target):  # as Windows refuses
        raise PermissionError(13, "Access is denied", str(source), None, str(target))

    monkeypatch.setattr("pathlib.Path.replace", locked)
    with pytest.raises(mk.DataError, match="Close any program") as caught:
        mk.fetch(zipped(pair()))
    assert str(caught.value).startswith(str(database / "DNK" / "Deaths_1x1.txt"))
