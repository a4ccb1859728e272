"""The trend stage: annual values in; one test for each series and period out."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from abanbar.transforms.runner.stage import Batch, Frames, Stage
from abanbar.transforms.trend.mann_kendall import mann_kendall

_KEY = {"scenario": pl.String, "member": pl.Int32, "site": pl.String, "variable": pl.String, "period": pl.String}
_STATISTICS = ("s", "var_s", "z", "p", "tau", "slope", "slope_low", "slope_high", "intercept")


def compute(batch: Batch) -> Iterator[Frames]:
    settings = batch.block.settings
    for rows in batch["years"].partition_by("scenario", "member", "variable", "period"):
        series = (
            rows.group_by(*_KEY, "site_index")
            .agg(first_year=pl.min("year"), last_year=pl.max("year"), n=pl.len())
            .sort("site_index")
        )
        # Each series starts in the first row, so that its intercept belongs to its own first year.
        column = np.searchsorted(series["site_index"].to_numpy(), rows["site_index"].to_numpy())
        row = rows["year"].to_numpy() - series["first_year"].to_numpy()[column]
        values = np.full((row.max() + 1, series.height), np.nan)
        values[row, column] = rows["value"].to_numpy()
        trend = mann_kendall(values, hamed_rao=settings["autocorrelation"] == "hamed_rao")
        enough = pl.col("n") >= settings["min_years"]
        if (trend.n < settings["min_years"]).any():
            batch.warn(
                f"some series have fewer than {settings['min_years']} whole years (min_years), "
                "so their trends are NULL with the flag too_few_years."
            )
        tests = series.drop("site_index").with_columns(
            **{name: pl.when(enough).then(pl.Series(getattr(trend, name))) for name in _STATISTICS},
            flag=pl.when(~enough)
            .then(pl.lit("too_few_years"))
            .when(pl.Series(trend.variance_factor <= 0))
            .then(pl.lit("uncorrected")),
        )
        yield {"tests": tests}


STAGE = Stage(
    "trend",
    ("trend",),
    compute,
    {
        "tests": {
            **_KEY,
            **dict.fromkeys(("first_year", "last_year", "n"), pl.Int32),
            **dict.fromkeys(_STATISTICS, pl.Float64),
            "flag": pl.String,
        }
    },
)
