"""What a student waits for first: the import."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks._timing import Case


def cases() -> Iterator[Case]:
    yield Case(
        "import mortkit, with Python's start",
        lambda: subprocess.run([sys.executable, "-c", "import mortkit"], check=True),
        1,
    )
