"""The drought stage: monthly totals in; indices, events and fits out."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats
from abanbar.transforms.drought.events import Runs, find_runs
from abanbar.transforms.drought.indices import FLAGS, Fit, Method, accumulate, apply_index, by_calendar_month
from abanbar.transforms.drought.records import Record, calibration_scenario, fit_records, records
from abanbar.transforms.runner.stage import FITS, Batch, Frames, Stage

_SERIES = {"scenario": pl.String, "member": pl.Int32, "site": pl.String, "index_name": pl.String, "scale": pl.Int16}
_RUN = {"month_number": pl.Int32, "months": pl.Int32, "severity": pl.Float64, "peak": pl.Float64}


def compute(batch: Batch) -> Iterator[Frames]:
    """With `since`, only the years from then on, from the stored fits and the runs that were open."""
    block, sites = batch.block, batch.sites.height
    settings, referred = block.settings, "reference" in block.inputs
    method = Method(*(settings[key] for key in Method._fields))
    own = records(batch["totals"], sites, from_year=block.since)
    sample = records(batch["reference"], sites) if referred else own
    available = block.inputs["reference" if referred else "dataset"].scenarios
    fitted_on = {each: calibration_scenario(each, available, of_reference=referred) for each in block.scenarios}
    stored, open_runs = batch["stored"], batch["open_runs"]
    for index, scale, uses in _fits_needed(settings["indices"], settings["scales"]):
        for scenario in sorted(set(fitted_on.values())):
            if block.since is None:
                pool = [record for record in sample if record.scenario == scenario]
                fit = fit_records(pool, index, scale, method, settings["calibration"], sites)
                _warn_of_short_records(batch, fit, method)
                yield _fit_rows(batch, fit, scenario, index, scale)
            else:
                fit = _restore(stored.filter(scenario=scenario, index_name=index, scale=scale), sites)
            for record in (record for record in own if fitted_on[record.scenario] == scenario):
                for name, window in uses:
                    key = {"scenario": record.scenario, "member": record.member, "index_name": name, "scale": window}
                    yield _index_rows(batch, record, fit, method, index, scale, key, open_runs.filter(**key))


def _fits_needed(indices: list[str], scales: list[int]) -> Iterator[tuple[str, int, list[tuple[str, int]]]]:
    """Each index and scale to fit, with the indices and scales that come of it."""
    uses = {(index, scale): [(index, scale)] for index in indices if index != "rdi_smoothed" for scale in scales}
    if "rdi_smoothed" in indices:
        uses.setdefault(("rdi", 1), []).extend(("rdi_smoothed", scale) for scale in scales)
    return ((index, scale, each) for (index, scale), each in uses.items())


def _warn_of_short_records(batch: Batch, fit: Fit, method: Method) -> None:
    years = fit["years"].reshape(12, -1).max(axis=0)
    if ((years > 0) & (years < method.min_years)).any():
        batch.warn(
            f"some sites have fewer than {method.min_years} years to fit on (min_years), "
            "so their indices are NULL with the flag too_few_years."
        )
    if ((years >= method.min_years) & (years < 29)).any():  # 30 years give 29 sums of 12 months
        batch.warn("some fits rest on fewer than 30 years, so their extreme classes are uncertain.")


def _label(text: str) -> pl.Expr:
    return pl.lit(text, pl.Enum([text]))


def _site_names(batch: Batch, positions: np.ndarray) -> pl.Series:
    return batch.sites["site"].cast(pl.Enum(batch.sites["site"])).gather(positions)


def _fit_rows(batch: Batch, fit: Fit, scenario: str, index: str, scale: int) -> Frames:
    table = np.stack(list(fit.values())).reshape(len(fit), 12, -1).transpose(2, 1, 0)  # site, month, parameter
    with_values = np.flatnonzero(fit["years"].reshape(12, -1).any(axis=0))
    site, month, parameter = np.nonzero(~np.isnan(table) & (table[:, :, :1] > 0))
    names = pl.Series(list(fit), dtype=pl.Enum(list(fit)))
    fits = pl.DataFrame(
        {
            "site": _site_names(batch, site),
            "month": month + 1,
            "parameter": names.gather(parameter),
            "value": table[site, month, parameter],
        }
    )
    stored = pl.DataFrame(
        {
            "site": _site_names(batch, with_values),
            "parameters": table[with_values].reshape(len(with_values), 12 * len(fit)),
        }
    )
    shared = {"scenario": _label(scenario), "scale": pl.lit(scale)}
    return {
        "fits": fits.with_columns(**shared, variable=_label(index)),
        "stored": stored.with_columns(**shared, index_name=_label(index), names=_label(" ".join(fit))),
    }


def _restore(rows: pl.DataFrame, sites: int) -> Fit:
    # A batch whose sites were never fitted has no names to go by; any index then finds the ones that it asks for.
    names = rows["names"][0].split() if rows.height else ["years", "p_zero", "mean_ratio", "location", "scale", "shape"]
    table = np.full((sites, 12, len(names)), np.nan)
    table[rows["site_index"].to_numpy()] = (
        rows["parameters"].list.to_array(12 * len(names)).to_numpy().reshape(-1, 12, len(names))
    )
    return {name: table[:, :, position].T.ravel() for position, name in enumerate(names)}


def _index_rows(
    batch: Batch,
    record: Record,
    fit: Fit,
    method: Method,
    index: str,
    scale: int,
    key: dict[str, str | int],
    carried: pl.DataFrame,
) -> Frames:
    totals = record.quantity(index, scale)
    values, flags = (each.reshape(totals.shape) for each in apply_index(index, fit, by_calendar_month(totals), method))
    present, extras = ~np.isnan(totals), dict[str, Floats]()
    if key["index_name"] == "rdi_smoothed":
        window = int(key["scale"])
        values, present = accumulate(values, window) / window, accumulate(present * 1.0, window) == window
        flags = np.maximum.reduce([np.roll(flags, lag, axis=0) for lag in range(window)])
    elif index == "rdi":
        extras["ratio"] = np.where(np.isinf(totals), np.nan, totals)
        normal = np.where(fit["mean_ratio"] > 0, fit["mean_ratio"], np.nan)
        extras["ratio_normalised"] = (by_calendar_month(extras["ratio"]) / normal - 1).reshape(totals.shape)
    skipped = 0 if batch.block.since is None else (batch.block.since - record.first_year) * 12
    first = record.first_year * 12 + skipped
    values[~record.own] = np.nan
    present &= record.own[:, None]
    present[:skipped] = False
    site, step = np.nonzero(present.T)
    at = step * totals.shape[1] + site
    rows = pl.DataFrame(
        {
            "site": _site_names(batch, site),
            "month_number": (step + record.first_year * 12).astype(np.int32),
            "value": values.ravel()[at],
            "flag": pl.Series([None, *FLAGS[1:]], dtype=pl.Enum(FLAGS[1:])).gather(flags.ravel()[at]),
            **{name: each.ravel()[at] for name, each in extras.items()},
        }
    )
    before = Runs(*(carried[name].to_numpy() for name in ("site_index", *_RUN)))
    events, still_open = (
        pl.DataFrame(
            dict(zip(("site", *_RUN), (_site_names(batch, runs.site), runs.end + first, *runs[2:]), strict=True))
        )
        for runs in find_runs(values[skipped:], before)
    )
    labels = {name: _label(each) if isinstance(each, str) else pl.lit(each) for name, each in key.items()}
    frames = {"index": rows, "events": events, "open_runs": still_open}
    return {name: frame.with_columns(**labels) for name, frame in frames.items()}


STAGE = Stage(
    "drought",
    ("drought",),
    compute,
    {
        "index": {
            **_SERIES,
            "month_number": pl.Int32,
            **dict.fromkeys(("value", "ratio", "ratio_normalised"), pl.Float64),
            "flag": pl.String,
        },
        "events": _SERIES | _RUN,
        "open_runs": _SERIES | _RUN,
        "stored": {
            **dict.fromkeys(("scenario", "site", "index_name", "names"), pl.String),
            "scale": pl.Int16,
            "parameters": pl.List(pl.Float64),
        },
        "fits": FITS,
    },
)
