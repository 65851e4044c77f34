"""Writing to the database, so that a reader finds the old set of files or the new, never a mix."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from mortkit.errors import DataError
from mortkit.notes import Advice
from mortkit.sources.installed import PENDING, folder
from mortkit.sources.limits import check_size

CHUNK = 1 << 16


@contextmanager
def staging() -> Iterator[Path]:
    """An empty folder on the database's disk, for one writer at a time."""
    root = folder()
    stage = root / ".incoming"
    try:
        root.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(root / ".lock", timeout=0):
            shutil.rmtree(stage, ignore_errors=True)  # left by a fetch that was killed
            stage.mkdir()
            try:
                for pending in root.glob(f"*/{PENDING}"):
                    _settle(pending, stage)
                yield stage
            finally:
                shutil.rmtree(stage, ignore_errors=True)
    except filelock.Timeout:
        raise DataError(
            f"Another fetch is writing to {root}.", Advice("Wait for it to end"), kind="file"
        ) from None
    except OSError as error:
        # Where a move fails, it is the file to be replaced that is locked, not our draft.
        raise DataError(
            f"{error.filename2 or error.filename or root} "
            f"cannot be used: {error.strerror or error}.",
            Advice(
                "Close any program that has it open, check the free space and permissions, or set "
                "MORTKIT_DATA to another folder"
            ),
            kind="file",
        ) from error


def commit(staged: Path) -> None:
    """Install a checked folder of files under its name. The one rename is what decides."""
    pending = folder() / staged.name / PENDING
    pending.parent.mkdir(exist_ok=True)
    for file in staged.iterdir():
        _flush(file)
    staged.rename(pending)
    _settle(pending, staged.parent)


def _settle(pending: Path, stage: Path) -> None:
    for file in sorted(pending.iterdir()):
        shutil.copyfile(file, stage / ".copy")
        _flush(stage / ".copy")
        (stage / ".copy").replace(pending.parent / file.name)
    shutil.rmtree(pending.rename(stage / ".settled"))


def _flush(path: Path) -> None:
    """Or a power cut could keep the rename and lose the bytes."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def copy_within_limit(
    chunks: Iterable[bytes], target: Path, origin: str, advance: Callable[[int], object] = int
) -> None:
    """Count as we write, since a stated size may be absent or wrong."""
    with target.open("wb") as file:
        for chunk in chunks:
            check_size(file.tell() + len(chunk), origin, at_once=True)
            advance(file.write(chunk))
