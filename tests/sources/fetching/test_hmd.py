import getpass
import logging
import shutil
import traceback

import pytest
import requests

import mortkit as mk
from mortkit.sources import limits
from mortkit.sources.fetching import store, web

DEATHS, EXPOSURES, POST = "Deaths_1x1.txt", "Exposures_1x1.txt", "POST /hmd/Account/Login"


@pytest.fixture
def update(site, pair):
    """Denmark is installed, and the site has a later release."""
    site.offer_hmd("DNK", pair())
    mk.fetch("hmd", "DNK")
    site.offer_hmd("DNK", new := pair(released="26 Mar 2025"))
    site.seen.clear()
    return new


def test_files_are_stored_unchanged_and_load(site, pair, stored, capsys):
    site.offer_hmd("DNK", pair())
    assert mk.fetch("HMD", "denmark").loc["DNK"].tolist() == ["Denmark", "HMD", "1 Feb 2020"]
    assert stored() == {f"DNK/{name}": body for name, body in pair().items()}
    assert mk.load("DNK", "female").deaths.at[99, 2012] == 594
    assert "Max Planck" in capsys.readouterr().out


def test_germany_is_fetched_as_its_parts_with_one_login(site, pair):
    site.offer_hmd("DEUTE", pair("East Germany"))
    site.offer_hmd("DEUTW", pair("West Germany"))
    assert list(mk.fetch("hmd", ["Germany", "DEUTE"]).index) == ["DEU", "DEUTE", "DEUTW"]
    assert site.seen.count(POST) == 1


def test_account_from_the_other_variable_or_a_prompt(site, update, monkeypatch):
    monkeypatch.delenv("HMD_USER")
    monkeypatch.delenv("HMD_PASSWORD")
    with pytest.raises(mk.DataError, match="HMD_USER and HMD_PASSWORD"):  # pytest has no keyboard
        mk.fetch("hmd", "DNK")
    assert not site.seen
    monkeypatch.setattr(getpass, "getpass", lambda _: site.password)
    monkeypatch.setenv("HMD_USERNAME", site.user)
    assert len(mk.fetch("hmd", "DNK")) == 1
    monkeypatch.delenv("HMD_USERNAME")
    monkeypatch.setattr("builtins.input", lambda _: site.user)
    assert len(mk.fetch("hmd", "DNK")) == 1


def test_rejected_login_is_not_tried_again(site, monkeypatch):
    monkeypatch.setenv("HMD_PASSWORD", "wrong")
    with pytest.raises(mk.DataError, match=r"rejected the login.*mid-2022"):
        mk.fetch("hmd")
    assert site.seen == ["GET /hmd/Account/Login", POST]


def test_rejection_that_shows_only_in_the_download(site, update):
    site.faults[POST] = [lambda to: to.reply(b"<html>Welcome</html>")]
    with pytest.raises(mk.DataError, match="rejected the login"):
        mk.fetch("hmd", "DNK")


def test_unknown_countries(site, update):
    with pytest.raises(mk.DataError, match='Did you mean "Denmark"'):
        mk.fetch("hmd", "Danmark")
    assert not site.seen
    with pytest.raises(mk.DataError, match="country with the code KEN"):
        mk.fetch("hmd", "KEN", "DNK")
    assert mk.available().at["DNK", "release"] == "26 Mar 2025"


@pytest.mark.parametrize("status", [302, 303, 307, 308])
def test_no_redirect_takes_the_login_elsewhere(site, start_site, status):
    other = start_site()
    site.faults[POST] = [lambda to: to.reply(status=status, Location=other.address)]
    with pytest.raises(mk.DataError, match="was not sent on"):
        mk.fetch("hmd", "DNK")
    assert not other.seen


def test_password_needs_https_beyond_this_computer(site, monkeypatch):
    monkeypatch.setattr("mortkit.sources.fetching.login._THIS_COMPUTER", ())
    with pytest.raises(mk.DataError, match="unencrypted"):
        mk.fetch("hmd", "DNK")
    assert not site.seen


@pytest.mark.parametrize("fault", ["rejected", "dropped", "echoed", KeyboardInterrupt, TypeError])
def test_password_is_never_shown(site, fault, monkeypatch, capsys, caplog, stored):
    monkeypatch.setenv("HMD_PASSWORD", "s3cret")
    caplog.set_level(logging.DEBUG)

    def interrupted(*_, **__):
        raise fault("s3cret")

    if fault == "dropped":
        site.faults[POST] = [lambda to: None] * 4
    elif fault == "echoed":
        site.faults[POST] = [lambda to: to.reply(b"s3cret", 400)]
    elif fault != "rejected":
        monkeypatch.setattr(requests.Session, "post", interrupted)
    with pytest.raises((mk.DataError, KeyboardInterrupt)) as caught:
        mk.fetch("hmd", "DNK")
    report = traceback.TracebackException.from_exception(caught.value, capture_locals=True)
    assert "s3cret" not in "".join([*report.format(), *capsys.readouterr(), caplog.text])
    assert caught.value.__context__ is None
    assert not stored()


def stall(to, body):
    to.reply(body[:500], Content_Length=len(body))
    to.server.closing.wait(5)


FAULTS = {
    "status 503": lambda to, body: to.reply(status=503),
    "status 403": lambda to, body: to.reply(status=403),
    "connection failed": lambda to, body: None,
    "broke off": lambda to, body: to.reply(body[:500], Content_Length=len(body)),
    "no answer in 0.2 seconds": lambda to, body: to.server.closing.wait(5),
    "answer in 0.2": stall,
    "cut short": lambda to, body: to.reply(body[:-20], Content_Length=None),
    "do not match": lambda to, body: to.reply(body[: body.index(b"  2012  0")]),
    "is empty": lambda to, body: to.reply(),
    "sent a web page": lambda to, body: to.reply(b"<html>Maintenance</html>"),
    "different releases": lambda to, body: to.reply(body.replace(b"26 Mar", b"27 Mar")),
    "is for Sweden": lambda to, body: to.reply(body.replace(b"Denmark", b"Sweden")),
    "should hold exposures": lambda to, body: to.reply(
        body.replace(b"Exposure to risk", b"Deaths")
    ),
    "limit": lambda to, body: to.reply(Content_Length=10**12),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_broken_download_changes_nothing(site, update, stored, message):
    before = stored()
    site.faults[EXPOSURES] = [lambda to: FAULTS[message](to, update[EXPOSURES])] * 4
    with pytest.raises(mk.DataError, match=message):
        mk.fetch("hmd", "DNK", timeout=0.2 if "answer" in message else 10)
    assert stored() == before


def test_limit_holds_without_a_stated_length(site, update, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES_AT_ONCE", 100_000)
    site.faults[DEATHS] = [lambda to: to.reply(b"1" * 200_000, Content_Length=None)]
    with pytest.raises(mk.DataError, match="limit"):
        mk.fetch("hmd", "DNK")


def test_retries_back_off_and_heed_the_site(site, update, stored, monkeypatch):
    monkeypatch.setattr(web, "PAUSES", (1, 2, 4))
    monkeypatch.setattr(web.time, "sleep", (pauses := []).append)
    site.faults[DEATHS] = [
        lambda to: to.reply(status=500),
        lambda to: to.reply(status=429, Retry_After=9),
        lambda to: to.reply(b"half", Content_Length=8),
    ]
    mk.fetch("hmd", "DNK")
    assert pauses == [1, 9, 4]
    assert stored()[f"DNK/{DEATHS}"] == update[DEATHS]


def test_stopping_between_the_two_files_leaves_one_release(update, stored, database, monkeypatch):
    (database / "DNK" / "notes.txt").write_bytes(b"mine")
    copy = shutil.copyfile

    def stop_at_exposures(source, target):
        if source.name == EXPOSURES:
            raise KeyboardInterrupt
        copy(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(shutil, "copyfile", stop_at_exposures)
        mk.fetch("hmd", "DNK")
    assert mk.load("DNK").source.endswith("last modified 26 Mar 2025")
    with store.staging():  # any later fetch finishes the move
        pass
    assert stored() == {f"DNK/{k}": v for k, v in (update | {"notes.txt": b"mine"}).items()}


def test_one_fetch_at_a_time(update):
    with store.staging(), pytest.raises(mk.DataError, match="Another fetch"):
        mk.fetch("hmd", "DNK")


def test_database_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MORTKIT_DATA", str(tmp_path / "file"))
    with pytest.raises(mk.DataError, match="set MORTKIT_DATA"):
        mk.fetch("hmd", "DNK")
