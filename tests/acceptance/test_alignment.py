"""fill, regrid, basin, calendar and quality control on real data. Run with -s to see the measured figures."""

import jdatetime
import numpy as np
import polars as pl
import pyogrio
import pyproj
import pytest
import shapely
import xarray as xr

from support.grids import write_grid
from support.workspaces import updated

CONFIG = """
[sources]
eobs = {{ path = "{data}/iberia/eobs_tas.nc", period = [1990, 1990] }}
cordex = {{ role = "simulation", path = "{data}/iberia/cordex_historical_pr.nc", period = [1990, 1990] }}
iberia = {{ sites = "{data}/iberia/stations.csv" }}
canesm = {{ role = "simulation", path = "{data}/canada/tas_Amon_CanESM2_*.nc" }}
globe = {{ path = "globe.nc" }}

[sources.mazandaran]
path = "{data}/iran/mazandaran_era5_monthly_precipitation.csv"
sites = "mazandaran.csv"
columns = {{ site = "St_ID", date = "date" }}
variables.pr = {{ from = "ERA5", units = "mm" }}

[sources.collins]
path = "collins.csv"
site = {{ id = "fort" }}
variables.pr = {{ from = "pr", units = "mm" }}

[sources.wichita]
path = "{data}/drought/wichita.csv"
site = {{ id = "wichita" }}
variables.sfcWind = {{ from = "AWND", units = "m/s" }}

[sources.iran]
path = "iran.csv"
sites = "{data}/iran/stations.csv"
variables.tas = {{ from = "t", units = "degC" }}
variables.tasmin = {{ from = "tmin", units = "degC" }}
variables.tasmax = {{ from = "tmax", units = "degC" }}

[fill]
iran_filled = {{ dataset = "iran" }}

[regrid]
eobs_at_stations = {{ dataset = "eobs", to = "iberia", method = "bilinear" }}
eobs_on_cordex = {{ dataset = "eobs", to = "cordex", method = "bilinear" }}
cordex_at_stations = {{ dataset = "cordex", to = "iberia", method = "bilinear" }}
cordex_nearest = {{ dataset = "cordex", to = "iberia", method = "nearest" }}
coarse = {{ dataset = "canesm", to = "globe", method = "conservative" }}

[basin]
caspian = {{ dataset = "mazandaran", polygons = "{data}/iran/Hozeh30.shp", id = "Bas_Code", method = "idw" }}

[calendar]
hijri = {{ dataset = "collins", to = "solar_hijri" }}
back = {{ dataset = "hijri", to = "standard" }}
"""
TEMPERATURES = {"t": "tas", "tmin": "tasmin", "tmax": "tasmax"}
SPHERE = pyproj.Geod(a=6371009, b=6371009)


@pytest.fixture(scope="module")
def iran(data):
    """The temperatures, a tenth of them marked as hidden."""
    rows = pl.read_csv(data / "iran/synoptic_monthly.csv", infer_schema_length=None, try_parse_dates=True)
    rows = rows.unpivot(list(TEMPERATURES), index=["Site", "Date"], variable_name="column", value_name="truth")
    rows = rows.drop_nulls().select(
        "column", "truth", site=pl.col("Site").cast(str), date="Date", variable=pl.col("column").replace(TEMPERATURES)
    )
    return rows.with_columns(hidden=np.random.default_rng(0).random(rows.height) < 0.1)


@pytest.fixture(scope="module")
def mazandaran(data):
    rows = pl.read_csv(data / "iran/mazandaran_era5_monthly_precipitation.csv", try_parse_dates=True)
    return rows.select("date", id="St_ID", lat="St_Lat", lon="St_Lon", pr="ERA5").sort("date", "id")


@pytest.fixture(scope="module")
def collins(data):
    rows = pl.read_csv(data / "extremes/fort_collins_daily.csv", try_parse_dates=True)
    return rows.select("date", pr=pl.nth(-1) * 25.4)


@pytest.fixture(scope="module")
def workspace(data, iran, mazandaran, collins, tmp_path_factory):
    folder = tmp_path_factory.mktemp("alignment")
    iran.filter(~pl.col("hidden")).pivot("column", index=["site", "date"], values="truth").write_csv(
        folder / "iran.csv"
    )
    mazandaran.select("id", "lat", "lon").unique().write_csv(folder / "mazandaran.csv")
    collins.write_csv(folder / "collins.csv")
    write_grid(folder / "globe.nc", [0.0, 0.0], lat=np.arange(-85.0, 90, 10), lon=np.arange(-173.0, 180, 15))
    return updated(folder, CONFIG.format(data=data.as_posix()))


def days(workspace, dataset):
    query = "select site, lat, lon, date, value, flag from daily join sites using (dataset, site) where dataset = ?"
    return workspace.sql(f"{query} order by site, date", [dataset])


@pytest.mark.parametrize("dataset", ["eobs_at_stations", "eobs_on_cordex"])
def test_bilinear_agrees_with_xarray_on_eobs(data, workspace, dataset):
    field = xr.load_dataset(data / "iberia/eobs_tas.nc").tg.sel(time="1990").astype(float)
    sites = workspace.sql("select site, lat, lon from sites where dataset = ? order by site", [dataset])
    at = {axis: xr.DataArray(sites[axis].to_numpy(), {"site": sites["site"].to_list()}) for axis in ("lat", "lon")}
    theirs = field.interp(at).transpose("site", "time")
    expected = sites.select("site").join(pl.DataFrame({"date": theirs.time.values}).cast(pl.Date), how="cross")
    both = expected.with_columns(expected=theirs.values.ravel()).join(
        days(workspace, dataset), ["site", "date"], "left"
    )

    inland = both.filter(pl.col("expected").is_not_nan())
    print(dataset, inland.height, (inland["value"] - inland["expected"]).abs().max())
    assert inland.height > 500
    np.testing.assert_allclose(inland["value"], inland["expected"], rtol=0, atol=1e-5)
    # Where a corner is sea xarray gives up. We renormalise, and say so.
    coastal = both.filter(pl.col("expected").is_nan(), pl.col("value").is_not_null())
    assert (coastal["flag"] == "partial_coverage").sum() > 0.9 * coastal.height > 0


def test_conservative_keeps_the_global_total(data, workspace):
    field = xr.load_dataset(next(data.glob("canada/tas_Amon_CanESM2_*.nc"))).tas.astype(float) - 273.15
    edges = np.radians([-90, *(field.lat.values[1:] + field.lat.values[:-1]) / 2, 90])
    expected = field.mean("lon").values @ np.diff(np.sin(edges)) / 2
    ours = workspace.sql("""
        select weighted_avg(value, cos(radians(lat))) as mean, count(value) as cells
        from monthly join sites using (dataset, site) where dataset = 'coarse' group by date order by date
    """)
    print("conservative", abs(ours["mean"].to_numpy() / expected - 1).max())
    assert ours["cells"].to_list() == [18 * 24] * 12
    np.testing.assert_allclose(ours["mean"], expected, rtol=1e-6)


def test_rotated_grid_reaches_every_iberian_station(data, workspace):
    rain = xr.load_dataset(data / "iberia/cordex_historical_pr.nc").pr.sel(time="1990").astype(float)
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162}
    rotated = pyproj.CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    stations = pl.read_csv(data / "iberia/stations.csv", schema_overrides={"id": str}).sort("id")
    x, y = pyproj.Transformer.from_crs(4326, rotated, always_xy=True).transform(stations["lon"], stations["lat"])
    at = {"rlat": xr.DataArray(np.array(y), dims="site"), "rlon": xr.DataArray(np.array(x), dims="site")}

    ours = days(workspace, "cordex_at_stations")
    assert ours["site"].unique(maintain_order=True).to_list() == stations["id"].to_list()
    expected = rain.interp(at).transpose("site", "time").values.ravel()
    print("cordex", abs(ours["value"].to_numpy() - expected).max(), expected.max())
    np.testing.assert_allclose(ours["value"], expected, rtol=5e-3, atol=0.02)
    nearest = rain.sel(at, method="nearest").transpose("site", "time").values.ravel()
    np.testing.assert_allclose(days(workspace, "cordex_nearest")["value"], nearest, rtol=1e-6, atol=1e-5)


def test_mazandaran_stations_give_the_caspian_basins(data, workspace, mazandaran):
    ours = workspace.sql("select site, value, flag from monthly where dataset = 'caspian' order by site, date")
    flags = ours.group_by("site", "flag").agg(pl.count("value")).sort("site").rows()
    assert flags == [("12", "extrapolated", 550), ("13", "extrapolated", 550), ("14", None, 550), ("15", None, 550)]

    _, _, shapes, columns = pyogrio.raw.read(data / "iran/Hozeh30.shp", columns=["Bas_Code"])
    stations = mazandaran.unique("id").sort("id")
    for code in (14, 15):
        shape = shapely.from_wkb(shapes[columns[0].astype(int) == code][0])
        lon, lat = np.meshgrid(np.arange(48, 56, 0.02), np.arange(35, 38, 0.02))
        inside = shapely.contains_xy(shape, lon, lat)
        pairs = np.broadcast_arrays(lon[inside, None], lat[inside, None], stations["lon"], stations["lat"])
        metres = SPHERE.inv(*pairs)[2]
        weight = np.where(metres <= np.minimum(np.sort(metres)[:, 7:8], 300e3), metres**-2, 0)
        mean = np.average(weight / weight.sum(axis=1, keepdims=True), axis=0, weights=np.cos(np.radians(lat[inside])))
        expected = mazandaran["pr"].to_numpy().reshape(550, -1) @ mean
        found = ours.filter(site=str(code))["value"].to_numpy()
        print("caspian", code, abs(found / expected - 1).max())
        np.testing.assert_allclose(found, expected, rtol=0.02)


def test_solar_hijri_months_add_up_to_the_same_total(workspace, collins):
    whole_years = collins.filter(pl.col("date").is_between(pl.date(1900, 3, 21), pl.date(1999, 3, 20)))
    months = workspace.sql("select * from monthly where dataset = 'hijri' and year between 1279 and 1377 order by date")
    assert months["value"].count() == 99 * 12
    assert months["value"].sum() == pytest.approx(whole_years["pr"].sum(), rel=1e-12)

    month_of = [jdatetime.date.fromgregorian(date=day).strftime("%Y-%m") for day in whole_years["date"]]
    expected = whole_years.with_columns(month=pl.Series(month_of)).group_by("month").agg(pl.sum("pr")).sort("month")
    np.testing.assert_allclose(months["value"], expected["pr"], atol=1e-9)


def test_leap_years_have_their_30_esfand(workspace):
    found = workspace.sql("""
        select year, date::varchar from daily
        where dataset = 'hijri' and month = 12 and day = 30 and year >= 1358 order by year
    """)
    assert found.rows() == [
        (1358, "1980-03-20"), (1362, "1984-03-20"), (1366, "1988-03-20"), (1370, "1992-03-20"), (1375, "1997-03-20"),
    ]  # fmt: skip


def test_there_and_back_changes_nothing(workspace):
    assert days(workspace, "back").equals(days(workspace, "collins"))


@pytest.mark.parametrize("variable", TEMPERATURES.values())
def test_fill_beats_climatology_and_flags_what_it_filled(workspace, iran, variable):
    filled = workspace.sql("select * from monthly where dataset = 'iran_filled' and variable = ?", [variable])
    rows = iran.filter(variable=variable).join(filled, ["site", "date"], "left")
    normal = pl.col("truth").filter(~pl.col("hidden")).mean().over("site", pl.col("date").dt.month())
    kept, hidden = rows.with_columns(normal=normal).sort("hidden").partition_by("hidden")
    assert (kept["value"] == kept["truth"]).sum() == kept["flag"].null_count() == kept.height

    found = hidden.drop_nulls("value")
    ours, climatology = (np.sqrt(((found[name] - found["truth"]) ** 2).mean()) for name in ("value", "normal"))
    print("fill", variable, found.height, hidden.height, ours, climatology)
    assert found.height > 0.98 * hidden.height
    assert ours < climatology
    assert (found["flag"] == "filled").sum() == found.height
    flags = workspace.sql("select * from quality_flags where dataset = 'iran_filled' and variable = ?", [variable])
    columns = ["site", "date", "value", "flag"]
    assert flags.select(columns).sort(columns).equals(filled.filter(flag="filled").select(columns).sort(columns))


def test_quality_control_finds_the_known_outlier_and_little_else(workspace):
    wind = workspace.sql("select year, month, value, flag from quality_flags where dataset = 'wichita'")
    assert wind.rows() == [(1998, 10, 18.22, "outlier")]
    counts = workspace.sql("select dataset, flag, count(*) from quality_flags where flag != 'filled' group by all")
    print(counts.rows())
    assert counts["count_star()"].sum() < 30
