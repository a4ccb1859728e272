"""Fit and apply SPI, SPEI and RDI. A column is one site in one calendar month."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from abanbar.transforms.arrays import Floats
from abanbar.transforms.drought import distributions as dist

CLIP = 3.09
FLAGS = ("", "clipped", "too_few_years", "too_few_wet_years", "no_variation", "zero_pet")
Flags = NDArray[np.uint8]

# The parameters by name, each with a value for every column.
Fit = dict[str, Floats]


class Method(NamedTuple):
    """The settings of a drought block that bear on the fit."""

    zeros: str = "centre"
    fit: str = "thom"
    rdi_distribution: str = "gamma"
    min_years: int = 20
    min_wet: int = 4


def accumulate(monthly: Floats, scale: int) -> Floats:
    """Running sums along the first axis, NaN if a month is missing.

    Built by doubling and not from a cumulative sum, so a dry spell is exactly 0 and no sum depends on earlier months.
    """
    total, width = monthly, 1
    for bit in f"{scale:b}"[1:]:
        total, width = _add_earlier(total, total, width), 2 * width
        if bit == "1":
            total, width = _add_earlier(total, monthly, width), width + 1
    return total


def _add_earlier(values: Floats, earlier: Floats, lag: int) -> Floats:
    result = np.empty_like(values)
    result[:lag] = np.nan
    np.add(values[lag:], earlier[:-lag], out=result[lag:])
    return result


def quantity(index: str, pr: Floats, pet: Floats) -> Floats:
    """What an index standardises, from totals over its scale. RDI's ratio is infinite where there is no PET."""
    if index == "spi":
        return pr
    if index == "spei":
        return pr - pet
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((pet <= 0) & ~np.isnan(pr), np.inf, pr / pet)


def fit_index(index: str, sample: Floats, method: Method, *, members: int = 1) -> Fit:
    """Fit (year, column) calibration values. With pooled members, `years` still counts years."""
    if index == "rdi":
        sample = np.where(np.isinf(sample), np.nan, sample)
    count = (~np.isnan(sample)).sum(axis=0)
    years = count if members == 1 else (~np.isnan(sample)).reshape(members, -1, sample.shape[1]).any(axis=0).sum(axis=0)
    facts: Fit = {"years": years.astype(float)}
    fitted: NamedTuple
    if index == "spei":
        fitted, enough = dist.fit_log_logistic(sample), years >= method.min_years
    else:
        wet = sample > 0
        positive, wet_count = np.where(wet, sample, np.nan), wet.sum(axis=0)
        if index == "rdi" and method.rdi_distribution == "lognormal":
            fitted = dist.fit_log_normal(positive)
        else:
            fitted = (dist.fit_gamma_thom if method.fit == "thom" else dist.fit_gamma_lmoments)(positive)
        enough = (years >= method.min_years) & (wet_count >= method.min_wet)
        facts |= {"wet": wet_count.astype(float), "p_zero": 1 - wet_count / np.where(count, count, np.nan)}
        if index == "rdi":
            facts["mean_ratio"] = dist.mean(sample)
    return facts | {name: np.where(enough, values, np.nan) for name, values in fitted._asdict().items()}


def apply_index(index: str, fit: Fit, values: Floats, method: Method) -> tuple[Floats, Flags]:
    """The index of (any, column) values, and positions in FLAGS that say why one is NaN or clipped."""
    no_pet = np.isinf(values) if index == "rdi" else None
    if no_pet is not None:
        values = np.where(no_pet, np.nan, values)
    if index == "spei":
        probability = dist.log_logistic_cdf(dist.LogLogistic(fit["location"], fit["scale"], fit["shape"]), values)
    else:
        if "log_sd" in fit:
            probability = dist.log_normal_cdf(dist.LogNormal(fit["log_mean"], fit["log_sd"]), values)
        else:
            probability = dist.gamma_cdf(dist.Gamma(fit["shape"], fit["scale"]), values)
        probability *= 1 - fit["p_zero"]
        probability += fit["p_zero"]
        if method.zeros == "centre":
            np.multiply(probability, 0.5, out=probability, where=values == 0)
    standardised = special.ndtri(probability, out=probability)
    flags = (np.abs(standardised) > CLIP).view(np.uint8) | _reasons(fit, method)
    if no_pet is not None:
        flags[no_pet] = FLAGS.index("zero_pet")
    return np.clip(standardised, -CLIP, CLIP, out=standardised), flags


def _reasons(fit: Fit, method: Method) -> Flags:
    """Why a column has no fit; 0 if it has one."""
    causes = {
        "too_few_years": ~(fit["years"] >= method.min_years),
        "too_few_wet_years": fit.get("wet", np.full_like(fit["years"], np.inf)) < method.min_wet,
        "no_variation": np.isnan(fit["log_sd" if "log_sd" in fit else "shape"]),
    }
    return np.select(list(causes.values()), [FLAGS.index(flag) for flag in causes], 0).astype(np.uint8)


def by_calendar_month(monthly: Floats) -> Floats:
    """(month, site) values that start in a January and hold whole years, as (year, 12 * site) columns."""
    return monthly.reshape(-1, 12 * monthly.shape[1])
