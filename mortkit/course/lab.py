"""Put the course in a folder of the user's, and open it in JupyterLab."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import click

from mortkit.course.handouts import student_copy
from mortkit.errors import DataError
from mortkit.notes import Advice, Code

FIRST_LESSON = "00-start-here.ipynb"
# Or the glossary opens as its source. A user's own settings have the last word.
LAB_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}}
}


def split_arguments(arguments: Sequence[str]) -> tuple[Path | None, list[str]]:
    """Tell the folder from JupyterLab's options and their values.

    >>> split_arguments(["--port", "9000"])
    (None, ['--port', '9000'])
    """
    folders: list[str] = []
    options: list[str] = []
    previous = ""
    for argument in arguments:
        is_option = argument.startswith("-") or _takes_value(previous)
        (options if is_option else folders).append(argument)
        previous = argument
    if len(folders) > 1:
        command = f'mortkit lab "{" ".join(folders)}"'
        raise DataError(
            f"The command takes one folder, not {len(folders)}.",
            Advice("If its name has spaces, put it in quotes, as in", Code(command)),
        )
    return (Path(folders[0]).expanduser() if folders else None), options


def _takes_value(argument: str) -> bool:
    if not argument.startswith("-") or "=" in argument:
        return False
    from jupyterlab.labapp import LabApp

    return argument.lstrip("-") not in LabApp.flags


def copy_course(source: Path, folder: Path, student: bool = False) -> tuple[list[Path], list[Path]]:
    """Copy the files that `folder` lacks. Return those added and those kept as they were.

    A `student` copy has no solutions and no outputs, but for the papers', which need data.
    """
    added: list[Path] = []
    kept: list[Path] = []
    names = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    for name in names:
        if any(part.startswith((".", "__")) for part in name.parts):
            continue
        target = folder / name
        if os.path.lexists(target):
            kept.append(name)
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            # Contents only: an installed file may be read-only, and the copy must not be.
            strip = student and name.suffix == ".ipynb" and name.parts[0] != "papers"
            target.write_bytes(
                student_copy(source / name) if strip else (source / name).read_bytes()
            )
        except OSError as error:
            raise DataError(
                f"Cannot copy the course to {folder} ({error.strerror}).",
                Advice("Name a folder that you can write to, as in", Code("mortkit lab FOLDER")),
                kind="file",
            ) from error
        added.append(name)
    return added, kept


def open_course(folder: Path, options: Sequence[str]) -> int:
    """Run this environment's JupyterLab on `folder` until it stops; return its exit status."""
    from ipykernel.kernelspec import write_kernel_spec

    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}",
    ]
    if version("ipywidgets").startswith("7."):  # which is allowed for Colab's sake
        click.echo("If explorers do not show, run: python -m pip install --upgrade ipywidgets")
    if _is_root():
        # JupyterLab would refuse, but a container has no other user.
        click.echo("Running as root: the notebooks can change anything on this machine.")
        command += ["--allow-root"] * ("--allow-root" not in options)
    if not _has_display():
        command += ["--no-browser"] * ("--no-browser" not in options)
    command += options
    with tempfile.TemporaryDirectory(prefix="mortkit-", ignore_cleanup_errors=True) as first:
        # Another environment may have registered itself as "python3"; ours is found before it.
        write_kernel_spec(Path(first, "kernels", "python3"))
        defaults = Path(first, "labconfig", "default_setting_overrides.json")
        defaults.parent.mkdir()
        defaults.write_text(json.dumps(LAB_SETTINGS), encoding="utf-8")
        environment = os.environ | {
            "JUPYTER_CONFIG_PATH": _in_front(first, "JUPYTER_CONFIG_PATH"),
            "JUPYTER_PATH": _in_front(first, "JUPYTER_PATH"),
            "PATH": _in_front(sysconfig.get_path("scripts"), "PATH"),
        }
        return _run(command, environment)


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _has_display() -> bool:
    """Editors that work on a remote machine set BROWSER to open pages on the user's."""
    ways = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ways))


def _in_front(folder: str, variable: str) -> str:
    return os.pathsep.join(filter(None, [folder, os.environ.get(variable)]))


def _run(command: list[str], environment: dict[str, str]) -> int:
    with subprocess.Popen(command, env=environment) as server:
        # Ctrl-C reaches JupyterLab too, and it asks before it stops: we only wait.
        interrupt = signal.signal(signal.SIGINT, lambda *_: None)
        terminate = signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            if "--no-browser" in command:
                _print_address(server)
            return server.wait()
        finally:
            signal.signal(signal.SIGINT, interrupt)
            signal.signal(signal.SIGTERM, terminate)


def _print_address(server: "subprocess.Popen[bytes]") -> None:
    """Only the server knows which port was free. It writes that down once it listens."""
    from jupyter_core.paths import jupyter_runtime_dir

    record = Path(jupyter_runtime_dir(), f"jpserver-{server.pid}.json")
    while server.poll() is None:
        with suppress(OSError, ValueError):
            found = json.loads(record.read_text(encoding="utf-8"))
            time.sleep(1)  # to come after JupyterLab's own lines
            token = f"?token={found['token']}" if found["token"] else ""
            click.echo(f"\nOpen this address in a browser:\n\n    {found['url']}{token}\n")
            return
        time.sleep(0.2)
