from itertools import product

import cftime
import numpy as np
import polars as pl
import pytest

from abanbar.transforms.downscale.cells import cells_around, model_weights
from abanbar.transforms.downscale.dates import day_numbers
from abanbar.transforms.downscale.names import Name

SCHEMA = {"site": pl.String, **dict.fromkeys(("lat", "lon", "y", "x"), pl.Float64)}


def grid(lats, lons):
    return pl.DataFrame(
        [(f"{lat} {lon}", lat, lon, lat, lon) for lat, lon in product(lats, lons)], SCHEMA, orient="row"
    )


def places(**sites):
    return pl.DataFrame([(name, *place, None, None) for name, place in sites.items()], SCHEMA, orient="row")


def test_four_cells_are_the_corners_around_the_station_though_others_are_closer():
    around = cells_around(places(s=(60.1, 10.2)), grid(range(56, 66, 2), range(4, 18, 2)), 4)
    assert around == ["60 10", "60 12", "62 10", "62 12"]


def test_cells_are_found_across_the_date_line():
    around = cells_around(places(s=(0.5, 179.5)), grid([-2, 0, 2], [176, 178, -180, -178]), 4)
    assert set(around) == {"0 178", "0 -180", "2 178", "2 -180"}


def test_a_station_is_served_from_just_outside_a_grid_but_not_from_afar():
    cells = grid([30, 32], [50, 52])
    assert cells_around(places(s=(33, 50)), cells, 1) == ["32 50"]
    assert cells_around(places(s=(36, 50)), cells, 1) == []


def test_predictor_sites_pair_by_id_and_a_lone_one_serves_all_nearby():
    assert cells_around(places(s=(30, 50)), places(t=(30, 50), s=(None, None)), 4) == ["s"]
    assert cells_around(places(s=(30, 50)), places(box=(None, None)), 4) == ["box"]
    assert cells_around(places(s=(30, 50)), places(box=(31, 51)), 4) == ["box"]
    assert cells_around(places(s=(30, 50)), places(box=(45, 20)), 4) == []


def test_a_lone_model_site_stands_for_a_lone_predictor_site():
    assert model_weights(places(ncep=(None, None)), places(gcm=(None, None)), lone=True) == {"ncep": {"gcm": 1}}
    assert model_weights(places(ncep=(30, 50)), places(ncep=(-30, 50)), lone=True) == {}


@pytest.mark.parametrize("calendar", ["standard", "noleap", "all_leap", "360_day", "julian"])
def test_day_numbers_follow_cftime(calendar):
    days = cftime.num2date(np.arange(3000), "days since 2095-01-01", calendar)
    dates = np.array([each.year * 10_000 + each.month * 100 + each.day for each in days])
    assert (np.diff(day_numbers(dates, calendar)) == 1).all()


@pytest.mark.parametrize(
    ("text", "name"),
    [("psl", Name("psl")), ("p__u@2", Name("p__u", 2)), ("a(t)", Name("a", None, 0)), ("a@1(t+2)", Name("a", 1, -2))],
)
def test_predictor_names_are_read_as_they_are_written(text, name):
    assert Name.parse(text, []) == name
    assert str(name) == text


def test_a_variable_whose_name_looks_like_a_cell_stays_whole():
    assert Name.parse("z@500", ["z@500"]) == Name("z@500")
