"""The downscale stage: station days and predictor fields in; ensembles and fits out."""

from collections.abc import Iterator

import polars as pl

from abanbar.transforms.runner.stage import FITS, SERIES, Batch, Block, Frames, Stage


def compute(batch: Batch) -> Iterator[Frames]:
    """With `since`, only the years from then on, from the stored fits."""
    # scikit-learn takes a second to import, which a build with no downscale block should not pay.
    from abanbar.transforms.downscale.drivers import Drivers
    from abanbar.transforms.downscale.ensemble import simulate
    from abanbar.transforms.downscale.fitting import Fitted, fit_group
    from abanbar.transforms.downscale.stored import from_json, to_json

    block, sites = batch.block, batch.sites["site"].to_list()
    drivers, observed, stored = Drivers(batch), batch["observed"], batch["stored"]
    groups: list[dict[str, Fitted]] = []
    for group in [sites] if _is_multisite(block) else [[site] for site in sites]:
        fits = {}
        for variable in sorted(block.variables):
            key = {"site": group[0], "variable": variable}
            if block.since is None:
                fitted, rows = fit_group(batch, drivers, observed, group, variable)
                yield {"fits": rows, "stored": pl.DataFrame(key | {"fit": to_json(fitted)})}
            else:
                fitted = from_json(stored.filter(**key)["fit"].item())
            if fitted.sites:
                fits[variable] = fitted
        groups.append(fits)
    for run in drivers.runs():
        for fits in filter(None, groups):
            yield from ({"series": rows} for rows in simulate(block, fits, run))


def _is_multisite(block: Block) -> bool:
    return bool(block.settings["method"] == "multisite")


STAGE = Stage(
    "downscale",
    ("downscale",),
    compute,
    {"series": SERIES, "fits": FITS, "stored": dict.fromkeys(("site", "variable", "fit"), pl.String)},
    shared=("fields",),
    most_sites=lambda block: 8,
    needs_all_sites=_is_multisite,
)
