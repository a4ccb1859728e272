"""Run the named benchmarks, or all. Each checks that we agree with its peer before it prints a ratio."""

import os
import platform
import subprocess
import sys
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

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    scripts = [Path(__file__).with_name(f"{name}.py") for name in sys.argv[1:] or ALL]
    failed = [script.stem for script in scripts if subprocess.run([sys.executable, script], check=False).returncode]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
