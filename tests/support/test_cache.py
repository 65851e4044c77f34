import os
from pathlib import Path

import numpy as np
import pytest

from mortkit import DataWarning
from mortkit._support import cache
from mortkit._support.cache import disk_cached


def draw(*_, **__):
    """Differs on every run, so an equal result came from the cache."""
    return os.urandom(16)


def files():
    return list(Path(os.environ["MORTKIT_CACHE"]).iterdir())


def test_the_key_is_the_content_of_the_arguments():
    first = disk_cached(draw, np.arange(3.0), option=1)
    assert disk_cached(draw, np.arange(3.0), option=1) == first
    assert disk_cached(draw, np.arange(3.0) + 1e-12, option=1) != first
    assert disk_cached(draw, np.arange(3.0), option=2) != first


def test_new_code_or_a_new_folder_starts_afresh(monkeypatch, tmp_path):
    first = disk_cached(draw)
    monkeypatch.setenv("MORTKIT_CACHE", str(tmp_path / "other"))
    second = disk_cached(draw)
    monkeypatch.setattr(cache, "_code_version", lambda: "next")
    assert len({first, second, disk_cached(draw)}) == 3


@pytest.mark.parametrize("keep", [0, 20])
def test_a_damaged_file_is_replaced(keep):
    first = disk_cached(draw)
    (path,) = files()
    path.write_bytes(path.read_bytes()[:keep])
    assert first != disk_cached(draw) == disk_cached(draw)


def test_an_unwritable_folder_and_unpicklable_work_are_harmless(monkeypatch, tmp_path):
    assert disk_cached(lambda x: x + 1, 1) == 2
    (tmp_path / "a file").touch()
    monkeypatch.setenv("MORTKIT_CACHE", str(tmp_path / "a file"))
    assert disk_cached(abs, -3) == 3


def test_failures_are_raised_and_not_stored():
    with pytest.raises(ValueError, match="invalid literal"):
        disk_cached(int, "x")
    assert not files()


def test_the_cache_stays_small_and_deletes_only_its_own_files(monkeypatch):
    theirs = Path(os.environ["MORTKIT_CACHE"], "thesis.txt")
    theirs.write_text("x" * 1000, "utf-8")
    monkeypatch.setattr(cache, "_MOST_BYTES", 200)
    for number in range(20):
        disk_cached(draw, number)
    assert theirs in files()
    assert 2 < len(files()) < 10


@pytest.mark.skipif(os.name != "posix", reason="modes are those of Unix")
def test_what_others_could_have_written_is_never_opened():
    first = disk_cached(draw)
    files()[0].chmod(0o666)
    second = disk_cached(draw)
    assert first != second == disk_cached(draw)
    files()[0].parent.chmod(0o777)
    with pytest.warns(DataWarning, match="Other users can write.*chmod 700"):
        assert disk_cached(draw) != second
    files()[0].parent.chmod(0o700)
    assert disk_cached(draw) == second
