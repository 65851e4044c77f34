"""A newcomer's first steps, exactly as the README writes them."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
import warnings
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_gives_no_warning():
    (example,) = re.findall(r"```python\n(.*?)```", README, re.S)
    names = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        exec(example, names)
    assert names["forecast"].has_paths


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_first_line_opens_the_course_without_a_display_even_for_root(tmp_path):
    clone, log = tmp_path / "clone", tmp_path / "log"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    (line,) = re.findall(r"^python3 .* lab$", README, re.M)
    dropped = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER", "JUPYTER")
    environment = {k: v for k, v in os.environ.items() if not k.startswith(dropped)} | {
        "HOME": str(tmp_path),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        # In place of the network, pip and Jupyter find what this environment has.
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "JUPYTERLAB_DIR": str(Path(sys.prefix, "share", "jupyter", "lab")),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as the value of "build isolation"
    }
    with log.open("wb") as output:
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        shell = subprocess.Popen(
            ["bash", "-c", line], cwd=clone, env=environment, start_new_session=True, **streams
        )
    try:
        deadline = time.monotonic() + 240
        while not (found := re.search(r"in a browser:\s+(http\S+)\n", log.read_text("utf-8"))):
            assert shell.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.2)
        address, get = urlsplit(found[1]), build_opener(ProxyHandler({})).open
        assert address.hostname in ("localhost", "127.0.0.1")
        assert ("Running as root" in log.read_text("utf-8")) == (os.geteuid() == 0)
        assert urlsplit(get(found[1]).url).path == "/lab/tree/00-start-here.ipynb"
        lesson = address._replace(path="/api/contents/00-start-here.ipynb")
        assert json.load(get(lesson.geturl()))["type"] == "notebook"
        with pytest.raises(HTTPError, match="403"):
            get(lesson._replace(query="").geturl())
    finally:
        if shell.poll() is None:
            os.killpg(shell.pid, signal.SIGTERM)
        shell.wait(60)
