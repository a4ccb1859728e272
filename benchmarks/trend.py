"""Mann-Kendall and Sen's slope on 40 years: abanbar against pymannkendall, in CPU time."""

import time
import timeit

import numpy as np
import pymannkendall

from abanbar.transforms.trend.mann_kendall import mann_kendall

YEARS, SERIES = 40, 10_000


def main() -> None:
    rng = np.random.default_rng(0)
    # Annual rain to the nearest millimetre, so that most series have a tie.
    values = (rng.gamma(9, 30, (YEARS, SERIES)) + rng.normal(size=SERIES) * np.arange(YEARS)[:, None]).round()

    started = time.process_time()
    theirs = [pymannkendall.original_test(series) for series in values.T]
    peer = time.process_time() - started
    ours = mann_kendall(values)
    own = min(timeit.repeat(lambda: mann_kendall(values), timer=time.process_time, number=1, repeat=3))

    for name in ("s", "var_s", "z", "p", "slope", "intercept"):
        np.testing.assert_allclose(getattr(ours, name), [getattr(each, name) for each in theirs], 1e-9, 1e-12)
    print(
        f"Mann-Kendall and Sen, {SERIES:,} series of {YEARS} years: pymannkendall {peer / SERIES * 1e6:.0f} us each, "
        f"abanbar {own / SERIES * 1e6:.1f} us, {peer / own:.0f}x faster; all statistics agree to 1e-9"
    )


if __name__ == "__main__":
    main()
