"""A server on this computer that plays the providers, as their clients document them.

No reply was recorded from a live site. The counts are the bundled Danish ones under other names.
"""

import gzip
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import pytest

import mortkit as mk
from mortkit.sources.fetching import web
from mortkit.sources.installed import FILES, WPP_FILES
from mortkit.sources.providers import PROVIDERS

LOGIN = b"""<!DOCTYPE html><form method="post"><input name="Email"><input name="Password">
<input value="t&#43;1" type="hidden" name="__RequestVerificationToken"></form>"""


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def reply(self, body=b"", status=200, **headers):
        self.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def play(self):
        site, cookies = self.server, self.headers.get("Cookie", "")
        form = parse_qs(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())
        request = f"{self.command} {self.path}"
        site.seen.append(request)
        for ending, faults in site.faults.items():
            if request.endswith(ending) and faults:
                return faults.pop(0)(self)
        if request == "GET /hmd/Account/Login":
            return self.reply(LOGIN, Set_Cookie="form=1; Path=/")
        if request == "POST /hmd/Account/Login":
            if "form=1" not in cookies or form.get("__RequestVerificationToken") != ["t+1"]:
                return self.reply(status=400)
            if (form["Email"], form["Password"]) != ([site.user], [site.password]):
                return self.reply(LOGIN)
            return self.reply(status=302, Location="/hmd/", Set_Cookie="user=1; Path=/")
        if self.path.startswith("/hmd/") and "user=1" not in cookies:
            return self.reply(status=302, Location="/hmd/Account/Login")
        if self.path in site.files:
            return self.reply(site.files[self.path])
        return self.reply(b"<html>Not found</html>", 404)

    do_GET = do_POST = play


class Site(ThreadingHTTPServer):
    user, password = "student@example.org", "pä$$ &word"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.seen = {}, {}, []
        self.closing = threading.Event()

    def handle_error(self, *_):
        pass  # a client that has given up

    def offer(self, folder, files):
        self.files |= {f"/{folder}/{name}": body for name, body in files.items()}

    def offer_hmd(self, code, files):
        self.offer(f"hmd/File/GetDocument/hmd.v6/{code}/STATS", files)


@pytest.fixture(autouse=True)
def start_site(monkeypatch):
    """Start servers, which are all that a test can look up or connect to."""
    sites, resolve = [], socket.getaddrinfo

    def only_ours(host, port, *args, **kwargs):
        if (host, port) not in [site.server_address for site in sites]:
            pytest.fail(f"A test asked for {host}:{port}.")
        return resolve(host, port, *args, **kwargs)

    def start():
        sites.append(Site())
        threading.Thread(target=sites[-1].serve_forever, args=(0.005,)).start()
        return sites[-1]

    monkeypatch.setattr(socket, "getaddrinfo", only_ours)
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("HMD_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
    yield start
    for site in sites:
        site.closing.set()
        site.shutdown()
        site.server_close()


@pytest.fixture(autouse=True)
def site(start_site, monkeypatch):
    """Stands in for every provider, in every test here."""
    site = start_site()
    for provider in PROVIDERS.values():
        monkeypatch.setenv(provider.variable, f"{site.address}/{provider.key}")
    monkeypatch.setenv("NETRC", os.devnull)
    monkeypatch.setenv("HMD_USER", site.user)
    monkeypatch.setenv("HMD_PASSWORD", site.password)
    monkeypatch.setattr(web, "PAUSES", (0, 0, 0))
    return site


@pytest.fixture
def database():
    return Path(os.environ["MORTKIT_DATA"])


@pytest.fixture
def stored(database):
    """Every file of the database, and its bytes."""
    return lambda: {
        path.relative_to(database).as_posix(): path.read_bytes()
        for path in database.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


@pytest.fixture(scope="session")
def counts():
    """For deaths and for exposures: (year, age, female, male, total)."""
    sexes = [mk.example("denmark", sex) for sex in ("female", "male", "total")]
    return [
        [
            (year, f"{age}{'+' * (age == 99)}", *(table.at[age, year] for table in tables))
            for year in (2011, 2012)
            for age in range(100)
        ]
        for tables in ([each.deaths for each in sexes], [each.exposures for each in sexes])
    ]


@pytest.fixture(scope="session")
def pair(counts):
    """The two files of a country, or with `codes` the all-country files of 2025."""

    def make(name="Denmark", released="01 Feb 2020", codes=("",)):
        files = {}
        for file, what, rows in zip(FILES, ("Deaths", "Exposure to risk"), counts, strict=True):
            title = f"{name}, {what}" if name else what
            lines = [f"{title} (period 1x1), \tLast modified: {released}; Methods Protocol: v6", ""]
            lines.append(f"{'PopName' * any(codes)}  Year  Age  Female  Male  Total")
            layout = "{}  {}  {}  {:.2f}  {:.2f}  {:.2f}"
            lines += [layout.format(code, *row) for code in codes for row in rows]
            files[file] = "\r\n".join([*lines, ""]).encode()
        return files

    return make


@pytest.fixture(scope="session")
def wpp_files(counts):
    places = [",World,World", "KEN,Country/Area,Kenya", "DNK,Country/Area,Denmark"]
    files = {}
    for file, what, rows in zip(WPP_FILES, ("Death", "Pop"), counts, strict=True):
        values = ",".join(what + sex for sex in ("Female", "Male", "Total"))
        lines = [f"\ufeffISO3_code,LocTypeName,Location,Variant,Time,AgeGrp,{values}"] + [
            f"{place},Medium,{year},{age}," + ",".join(f"{n / 1000:.3f}" for n in numbers)
            for place in places
            for year, age, *numbers in rows
        ]
        files[file] = gzip.compress("\n".join([*lines, ""]).encode())
    return files
