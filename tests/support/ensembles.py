"""Forecasts with their observations, real and synthetic, as the post-processing methods take them."""

import numpy as np
import polars as pl

from abanbar.transforms.postprocess.cases import Cases


def crps(members, observed):
    """The CRPS by its definition, E|X - y| - E|X - X'| / 2, with members last."""
    spread = np.abs(members[..., None] - members[..., None, :]).mean(axis=(-1, -2))
    return np.abs(members - observed[..., None]).mean(axis=-1) - spread / 2


def seas5(data, variable, lead=1):
    """SEAS5 `pr` in mm or `t2m` in K, for the target months of 1981 to 2015."""
    name = {"pr": "seas5_monthly_pr_mm.csv", "t2m": "seas5_monthly_t2m_K.csv"}[variable]
    forecasts = pl.read_csv(data / "ensemble" / name, try_parse_dates=True).filter(
        pl.col("lead_month") == lead, pl.col("valid_month").dt.year() <= 2015
    )
    members = np.full((420, 25), np.nan)
    members[lead - 1 :] = forecasts.sort("valid_month").select("^member_.*$").to_numpy()
    observed = (
        pl.read_csv(data / "ensemble" / "seas5_site_observed_daily.csv", infer_schema_length=None)
        .group_by(month=pl.col("Date").str.to_date("%d/%m/%Y").dt.month_start())
        .agg(pr=pl.col("Rain").sum(), t2m=pl.col("Temp").mean() + 273.15)
        .sort("month")[variable][12:]
    )
    return Cases(np.arange(1981, 2016), members.reshape(35, 12, 1, 25), observed.to_numpy().reshape(35, 12, 1).copy())


def seas5_leave_one_out(data, variable):
    """420 training samples in the order of their held-out months, and those months' members."""
    cases = seas5(data, variable)
    others = np.array([np.delete(np.arange(35), year) for year in range(35)])
    return (
        cases.members[others, :, 0].swapaxes(1, 2).reshape(420, 34, 25),
        cases.observed[others, :, 0].swapaxes(1, 2).reshape(420, 34),
        cases.members.reshape(420, 1, 25),
    )


def synthetic(*, years=20, months=2, sites=3, members=7, correlation=0.7, rain=False, seed=0):
    """Biased, overconfident members whose signal has this correlation with the observation. Rain is often 0."""
    random = np.random.default_rng(seed)
    signal = random.normal(size=(years, months, sites))
    observed = correlation * signal + np.sqrt(1 - correlation**2) * random.normal(size=signal.shape)
    forecast = 0.5 + 0.8 * signal[..., None] + 0.3 * random.normal(size=(*signal.shape, members))
    if rain:
        forecast, observed = (np.maximum(4 + 4 * values, 0) ** 2 for values in (forecast, observed))
    return Cases(np.arange(1990, 1990 + years), forecast, observed)
