"""Run the named benchmarks, or all. Each checks that we agree with its peer before it prints a ratio."""

import os
import platform
import subprocess
import sys
import time
from pathlib import Path

ALL = (
    "indices",
    "quantile_mapping",
    "crps",
    "trend",
    "bma",
    "downscale",
    "pipeline",
    "monthly",
    "scale",
    "verify_grid",
)


def stolen_seconds() -> float:
    """The CPU time that the host has withheld from this virtual machine, where Linux tells it."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0


def succeeds(name: str) -> bool:
    started, before = time.perf_counter(), stolen_seconds()
    status = subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=False).returncode
    if (share := (stolen_seconds() - before) / (time.perf_counter() - started) / (os.cpu_count() or 1)) > 0.03:
        print(f"  The host withheld {share:.0%} of the CPU, so these times are too long. Run it again.", flush=True)
    return not status


if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    failed = [name for name in sys.argv[1:] or ALL if not succeeds(name)]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
