"""Time and memory at 10,000 and 100,000 cells, queries at the larger size, and a daily grid past the memory limit."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from grids import write_grid
from processes import abanbar, drought_workspace, warm_up

from abanbar.warehouse import Workspace

_SPEI = "from drought_index where dataset = 'monitor' and index_name = 'spei' and scale = 3"
_RAIN = "from monthly where dataset = 'grid' and variable = 'pr'"
QUERIES = {
    "one site's index": (f"select date, value, category {_SPEI} and site = '{{site}}'", 478),
    "one month's map of it": (f"select site, value, category {_SPEI} and date = '{{date}}'", 100_000),
    "one site's rain": (f"select date, value {_RAIN} and site = '{{site}}'", 480),
    "one month's map of rain": (f"select site, value {_RAIN} and date = '{{date}}'", 100_000),
}


def time_queries(folder: Path) -> None:
    """Another site and month each time, on one connection as a dashboard would hold."""
    with Workspace(folder).connect() as database:
        for name, (query, rows) in QUERIES.items():
            times = []
            for at in range(9):
                started = time.perf_counter()
                place = {"site": f"{11 + 2 * at}.5000_{31 + 4 * at}.2000", "date": f"{1984 + 4 * at}-0{at + 1}-01"}
                found = database.sql(query.format(**place)).to_arrow_table().num_rows
                times.append(1000 * (time.perf_counter() - started))
                if found != rows:
                    raise SystemExit(f"{name}: {found} rows and not {rows}")
            print(f"  {name}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")


def main(scratch: Path) -> None:
    warm_up()
    usual = abanbar(drought_workspace(scratch / "usual", 100, 100), "update")
    large = abanbar(folder := drought_workspace(scratch / "large", 250, 400), "update")
    size = (folder / "warehouse.duckdb").stat().st_size / 1e9
    print(
        f"10,000 cells: {usual}. 100,000 cells: {large}, {large.seconds / usual.seconds:.1f} times as long, "
        f"for a warehouse of {size:.1f} GB"
    )
    time_queries(folder)
    shutil.rmtree(folder)

    folder.mkdir()
    (folder / "abanbar.toml").write_text('[sources.grid]\npath = "daily.nc"')
    write_grid(folder / "daily.nc", 200, 200, range(7305), daily=True)
    size, load = (folder / "daily.nc").stat().st_size / 1e9, abanbar(folder, "load", "--memory-limit", "2GB")
    print(f"A daily grid of {size:.1f} GB under a limit of 2 GB: load {load}", flush=True)
    print(f"  its monthly values: build {abanbar(folder, 'build', '--memory-limit', '2GB')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
