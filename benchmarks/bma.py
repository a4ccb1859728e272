"""Time 420 leave-one-out BMA fits on SEAS5 (35 years x 12 months, 25 members) against R's ensembleBMA 5.1.8.

Run as `python benchmarks/bma.py`, with the test data in ABANBAR_TEST_DATA. R's times are a stated baseline, taken on
a two-core machine. Ours are CPU seconds on one core, the best of five once compiled.
"""

import os
import runpy
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from abanbar.transforms.postprocess.bma import apply_normal, fit_normal
from abanbar.transforms.postprocess.bma_gamma import apply_gamma, fit_gamma
from abanbar.transforms.postprocess.quantiles import equal_levels

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("ABANBAR_TEST_DATA", ROOT.parent / "shared" / "data"))
MODELS = {"normal": ("t2m", fit_normal, apply_normal, 9.7), "gamma": ("pr", fit_gamma, apply_gamma, 35.6)}


def main() -> None:
    leave_one_out = runpy.run_path(str(ROOT / "tests" / "support" / "ensembles.py"))["seas5_leave_one_out"]
    reference = pl.read_csv(DATA / "expected" / "bma_loocv_seas5.csv", infer_schema_length=None)
    for name, (variable, fit, apply, r_seconds) in MODELS.items():
        members, observed, held_out = leave_one_out(DATA, variable)
        model = fit(members, observed)
        theirs = reference.filter(variable=variable).sort("valid_month")["loglik"].to_numpy()
        shortfall = np.max((theirs - model.log_likelihood) / np.abs(theirs))
        if not shortfall < 1e-4:
            raise SystemExit(f"{name}: the log-likelihood falls short of R's by {shortfall:.1e}")
        fitting, predicting = (
            min(timeit.repeat(work, timer=time.process_time, repeat=5, number=1))
            for work in (partial(fit, members, observed), partial(apply, model, held_out, equal_levels(51)))
        )
        print(
            f"BMA {name}, 420 fits: {fitting:.3f} s against R's {r_seconds} s, {r_seconds / fitting:.0f}x; "
            f"{r_seconds / (fitting + predicting):.0f}x with 51 quantiles of each hindcast"
        )


if __name__ == "__main__":
    main()
