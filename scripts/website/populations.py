"""A teacher's installed populations, packed for the site: a zip for each, with its credit.

`mortkit/sources/hosted.py` reads them in the browser.
"""

import csv
import gzip
import hashlib
import io
import os
import zipfile
from collections import defaultdict
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import click

from mortkit.errors import DataError
from mortkit.sources.files import read_table
from mortkit.sources.installed import FILES, WPP_FILES, Series, installed_series
from mortkit.sources.providers import PROVIDERS, REGISTER

Listing = dict[str, dict[str, Any]]  # by code, the fields of a HostedSeries


def pack(database: Path, folder: Path) -> Listing:
    """Write a zip to `folder` for each population in `database`. No other file is taken."""
    with patch.dict(os.environ, MORTKIT_DATA=str(database)):
        installed = installed_series()
    if not installed:
        raise click.ClickException(
            f"No population is installed in {database}. Set MORTKIT_DATA to that folder and run "
            "`mortkit fetch`, or name the folder that `mortkit data` shows."
        )
    folder.mkdir(parents=True)
    listing = {}
    for code, series in sorted(installed.items()):
        try:
            listing[code] = _pack_one(series, folder / f"{code}.zip")
        except (DataError, OSError) as error:
            raise click.ClickException(
                f"{code} in {database} cannot be read, so nothing was built. {error}"
            ) from error
    click.echo(f"Anyone who can open the site can download these: {', '.join(listing)}.")
    if any(series.provider == "hmd" for series in installed.values()):
        click.echo("See docs/website.md for what the Human Mortality Database asks of you.")
    return listing


def _pack_one(series: Series, target: Path) -> dict[str, Any]:
    names = WPP_FILES if series.is_wpp else FILES
    credit = _credit(series)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in zip(names, series.files, strict=True):
            own = target.with_name(name)
            own.write_bytes(_own_part(series, path))
            read_table(own, path.name, series.member or None)  # now, and not during a class
            archive.write(own, f"{series.code}/{name}")
            own.unlink()
        archive.writestr(f"{series.code}/CREDIT.txt", credit + "\n")
    return {
        "name": series.name,
        "files": names,
        "member": series.member,
        "released": series.release(),
        "sha256": hashlib.sha256(target.read_bytes()).hexdigest(),
        "credit": credit,
    }


def _credit(series: Series) -> str:
    if not series.provider:
        return "Ask the site's publisher for their source and terms."
    return f"Please cite: {PROVIDERS[series.provider].citation}"


def _own_part(series: Series, path: Path) -> bytes:
    """The file unchanged; or, if it holds many populations, its heading and this one's rows."""
    if not series.member:
        return path.read_bytes()
    if series.is_wpp:
        header, rows = _un_rows(path)
        return gzip.compress(header + rows[series.member])
    heading, rows = _hmd_rows(path)
    return heading + rows[series.member]


@cache
def _hmd_rows(path: Path) -> tuple[bytes, dict[str, bytearray]]:
    heading = b""
    rows: dict[str, bytearray] = defaultdict(bytearray)
    with path.open("rb") as lines:
        for line in lines:
            heading += line
            if line.lower().split()[:1] == [b"popname"]:
                break
        for line in filter(bytes.strip, lines):
            rows[line.split()[0].decode()] += line
    return heading, rows


@cache
def _un_rows(path: Path) -> tuple[bytes, dict[str, bytearray]]:
    rows: dict[str, bytearray] = defaultdict(bytearray)
    with gzip.open(path) as lines:
        header = next(lines)
        place = next(csv.reader(io.StringIO(header.decode("utf-8-sig")))).index("ISO3_code")
        for line in filter(bytes.strip, lines):
            rows[next(csv.reader([line.decode()]))[place]] += line
    return header, rows


def page(hosted: Listing) -> str:
    """The book's page of credits."""
    parts = [
        "# Data on this site",
        f"The publisher of this site added these populations on {date.today()}. In the browser, "
        "`mk.available()` lists them, and `mk.load` downloads each one when you first ask for it. "
        "Their numbers are unchanged.",
        "Providers revise their data, so get the latest from them for your own work. "
        f"[An account with the Human Mortality Database]({REGISTER}) is free.",
    ]
    for credit in dict.fromkeys(entry["credit"] for entry in hosted.values()):
        rows = [
            f"| `{code}` | {entry['name']} | {entry['released'] or 'undated'} |"
            for code, entry in hosted.items()
            if entry["credit"] == credit
        ]
        parts += [credit, "\n".join(["| Code | Population | Release |", "|---|---|---|", *rows])]
    return "\n\n".join(parts) + "\n"
