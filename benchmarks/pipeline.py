"""NetCDF to SPI and SPEI at 4 scales on disk, 40,000 cells x 480 months, against a script."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from processes import abanbar, cost, drought_workspace, warm_up

from abanbar.warehouse import Workspace

SIDE = 200


def main(scratch: Path) -> None:
    warm_up()
    folder = drought_workspace(scratch / "grid", SIDE, SIDE)
    peer = cost(Path(__file__).with_name("peer.py"), folder / "1981-2020.nc", scratch / "peer.nc")
    first = abanbar(folder, "update")
    with xr.open_dataset(scratch / "peer.nc") as theirs:
        for name in theirs.data_vars:
            ours = Workspace(folder).sql(
                "select value from drought_index join sites using (dataset, site)"
                " where index_name || '_' || scale = ? and year in (1990, 2020) order by date, lat, lon",
                [name],
            )
            expected = theirs[name].sel(time=theirs.time.dt.year.isin([1990, 2020]))
            np.testing.assert_allclose(ours["value"], expected.to_numpy().ravel(), atol=1e-3)
    print(
        f"NetCDF to SPI and SPEI at 4 scales, {SIDE**2:,} cells: xarray and climate-indices {peer}, abanbar {first}, "
        f"{peer.seconds / first.seconds:.2f}x; two whole years agree to 0.001"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
