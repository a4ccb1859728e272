"""Add a month to 40,000 cells x 480 months. It is a January, the worst case, for the whole year before is computed."""

import tempfile
from pathlib import Path

from grids import write_grid
from processes import INDICES, abanbar, warm_up

SIDE = 200
MONITORING = """
[sources.grid]
path = "*.nc"

[pet.demand]
dataset = "grid"
method = "hargreaves"

[drought.monitor]
dataset = "grid"
pet = "demand"
indices = ["spi", "spei", "rdi"]
scales = [1, 3, 6, 12]
calibration = [1981, 2010]
"""
JOBS = {
    "PET, SPI, SPEI and RDI": (MONITORING, ("pr", "tasmin", "tasmax")),
    "SPI and SPEI from given PET": (INDICES, ("pr", "pet")),
}


def measure(folder: Path, config: str, variables: tuple[str, ...]) -> str:
    (folder / "abanbar.toml").write_text(config)
    write_grid(folder / "1981-2020.nc", SIDE, SIDE, range(480), variables)
    abanbar(folder, "load")
    full = abanbar(folder, "build", "--full")
    write_grid(folder / "2021-01.nc", SIDE, SIDE, range(480, 481), variables)
    month, idle = abanbar(folder, "update"), abanbar(folder, "update")
    return (
        f"`build --full` {full}; one more month {month}, {month.seconds / full.seconds:.0%} of that; "
        f"nothing new {idle.seconds:.1f} s"
    )


if __name__ == "__main__":
    warm_up()
    for name, job in JOBS.items():
        with tempfile.TemporaryDirectory() as temporary:
            print(f"{name}: {measure(Path(temporary), *job)}", flush=True)
