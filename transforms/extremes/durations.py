"""Design depths across durations: scale invariance, and curves that never cross."""

import numpy as np

from abanbar.transforms.arrays import Floats

DAY = 1440


def observed_ratios(maxima: Floats, daily: Floats, min_years: int) -> Floats:
    """The mean of (duration, year, site) maxima over that of the (year, site) 24-hour maxima in the same years."""
    shared = ~np.isnan(maxima) & ~np.isnan(daily)
    with np.errstate(all="ignore"):
        ratios = np.where(shared, maxima, 0).sum(axis=1) / np.where(shared, daily, 0).sum(axis=1)
    return np.where((shared.sum(axis=1) >= min_years) & (ratios > 0) & np.isfinite(ratios), ratios, np.nan)


def scaling_exponent(recorded: Floats, ratios: Floats) -> Floats:
    """The least-squares beta of ratio = (duration / 24 h)^beta, from (duration, site) ratios."""
    x = np.where(np.isnan(ratios), 0, np.log(recorded / DAY)[:, None])
    with np.errstate(all="ignore"):
        return np.asarray(np.nansum(x * np.log(ratios), axis=0) / (x * x).sum(axis=0))


def ratios_at(durations: Floats, recorded: Floats, ratios: Floats, *, power_law: bool = False) -> Floats:
    """The (duration, site) ratios: by one power law, or by that between the two nearest recorded durations.

    NaN outside the durations recorded at the site, since rain scales differently over minutes and over hours.
    """
    result = np.full((len(durations), ratios.shape[1]), np.nan)
    for site, own in enumerate(ratios.T):
        known = ~np.isnan(own)
        if known.any():
            logs = np.interp(np.log(durations), np.log(recorded[known]), np.log(own[known]), left=np.nan, right=np.nan)
            result[:, site] = np.exp(logs)
    if power_law:
        return np.where(np.isnan(result), np.nan, (durations[:, None] / DAY) ** scaling_exponent(recorded, ratios))
    return result


def never_falling(depths: Floats) -> Floats:
    """Raise each depth to the largest of the shorter durations, which run along the first axis."""
    return np.where(np.isnan(depths), np.nan, np.fmax.accumulate(depths, axis=0))
