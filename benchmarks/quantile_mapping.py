"""Quantile mapping by month of 500 sites x 30 years of days: abanbar against xsdba, both warm, in CPU time."""

import time
import timeit

import numpy as np
import xarray as xr
from xsdba import EmpiricalQuantileMapping

from abanbar.transforms.arrays import Floats
from abanbar.transforms.correct.by_month import qm
from abanbar.transforms.correct.runs import Options, Run

SITES = 500
DAYS = xr.date_range("1981-01-01", "2010-12-31")


def main() -> None:
    rng = np.random.default_rng(0)
    seasons = 10 * np.cos(2 * np.pi * np.arange(len(DAYS)) / 365.25)[:, None]
    observed, model, run = (
        mean - seasons + sd * rng.normal(size=(len(DAYS), SITES)) for mean, sd in ((15, 4), (12, 3), (12.5, 3))
    )
    months = (DAYS.year * 12 + DAYS.month - 1).to_numpy(np.int64)
    # xsdba is fastest with time as the last axis, so it gets its own copy in that order.
    ref, hist, sim = (
        xr.DataArray(each.T.copy(), dims=("site", "time"), coords={"time": DAYS}, attrs={"units": "K"})
        for each in (observed, model, run)
    )

    def peer() -> Floats:
        fit = EmpiricalQuantileMapping.train(ref, hist, nquantiles=100, group="time.month", kind="+")
        return np.asarray(fit.adjust(sim).transpose("time", "site"))

    def own() -> Floats:
        correction = qm(Run(months, model[:, None]), Run(months, observed[:, None]), Options())
        draws = Run(months, np.random.default_rng(1).random((len(DAYS), 1, SITES)))
        return correction.apply(Run(months, run[:, None]), draws).values[:, 0]

    # xsdba takes the nearest quantile's correction and we interpolate, so the values are close but not equal.
    theirs = peer()
    difference = np.abs(own() - theirs).mean() / np.abs(theirs - run).mean()
    if not difference < 0.02:
        raise SystemExit(f"The results differ by {difference:.1%} of the mean correction.")
    slow, fast = (min(timeit.repeat(each, timer=time.process_time, number=1, repeat=2)) for each in (peer, own))
    print(
        f"Quantile mapping, {SITES} sites x 30 years daily: xsdba {slow:.2f} s, abanbar {fast:.2f} s, "
        f"{slow / fast:.1f}x faster; the results differ by {difference:.1%} of the mean correction"
    )


if __name__ == "__main__":
    main()
