"""Time a whole process, from its start to its exit."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from grids import write_grid

INDICES = """
[sources.grid]
path = "*.nc"

[drought.monitor]
dataset = "grid"
indices = ["spi", "spei"]
scales = [1, 3, 6, 12]
calibration = [1981, 2010]
zeros = "classic"
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.0f} s of CPU, {self.gigabytes:.2f} GB)"


def cost(*arguments: object) -> Cost:
    """The wall time and the peak resident memory of `python ARGUMENTS`."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak / 1e9)


def abanbar(folder: Path, *arguments: str) -> Cost:
    program = "import sys; from abanbar.warehouse.cli import main; sys.exit(main())"
    return cost("-c", program, "-q", "-C", folder, *arguments)


def drought_workspace(folder: Path, rows: int, columns: int) -> Path:
    """A new workspace with 480 months of a grid in `1981-2020.nc`."""
    folder.mkdir()
    (folder / "abanbar.toml").write_text(INDICES)
    write_grid(folder / "1981-2020.nc", rows, columns, range(480))
    return folder


def warm_up() -> None:
    """Fill the caches that an installation fills once: Python's bytecode, Numba's code and dbt's parse."""
    with tempfile.TemporaryDirectory() as temporary:
        abanbar(drought_workspace(Path(temporary, "warm"), 2, 2), "update")
