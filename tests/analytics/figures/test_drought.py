"""Drought figures of hand-made files, whose right picture is known."""

import io
import itertools
import json
import re

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from PIL import Image

from abanbar.analytics.figures import render
from abanbar.analytics.figures.style import CLASSES, SERIES, classify
from abanbar.ingest.errors import InputError
from abanbar.warehouse import Workspace
from support.published import add_drought, cells, monitored, stations, writing

BOUNDS = {
    -2: "extremely dry",
    -1.999: "severely dry",
    -1.5: "severely dry",
    -1: "moderately dry",
    -0.999: "near normal",
    0.999: "near normal",
    1: "moderately wet",
    1.5: "very wet",
    2: "extremely wet",
}


def classes_seen(figure, places):
    """The class whose colour the saved picture has at each (lon, lat); None for white."""
    image = Image.open(io.BytesIO(render(figure, "png", int(figure.dpi)))).convert("RGB")
    by_colour = {colour: name for name, colour in CLASSES.items()} | {"#ffffff": None}
    pixels = figure.axes[0].transData.transform(places)
    return [by_colour[to_hex(np.array(image.getpixel((int(x), int(image.height - y)))) / 255)] for x, y in pixels]


def test_a_bound_takes_the_colour_of_the_more_extreme_class(tmp_path):
    sites = cells([10, 11, 12], [50, 51, 52])
    values = [(site[0], 2024, 6, value) for site, value in zip(sites, BOUNDS, strict=True)]
    figure = monitored(tmp_path, sites, values, gridded=True).figure("drought_map")
    assert classes_seen(figure, [(site[3], site[2]) for site in sites]) == list(BOUNDS.values())
    assert [list(CLASSES)[at] for at in classify(np.array(list(BOUNDS), float))] == list(BOUNDS.values())


def test_a_grid_across_the_date_line_is_drawn_in_one_piece(tmp_path):
    sites = cells([-18, -17], [178, 179, -180, -179])
    values = [(site[0], 2024, 6, {178: -2.5, -179: 2.5}.get(site[3], 0)) for site in sites[1:]]
    figure = monitored(tmp_path, sites, values, gridded=True).figure("drought_map")
    assert figure.axes[0].get_xlim() == (177.5, 181.5)
    assert classes_seen(figure, [(178, -18), (178, -17), (181, -17)]) == [None, "extremely dry", "extremely wet"]
    assert figure.axes[0].get_xticklabels()[-1].get_text() == "179°W"


def test_a_rotated_grid_is_drawn_where_its_cells_lie(tmp_path):
    sites = [(f"{y}_{x}", None, 40 + 0.8 * y + 0.3 * x, 5 + x - 0.4 * y, y, x) for y in range(4) for x in range(4)]
    values = [(site[0], 2024, 6, -2.5 if site[4:] == (3, 0) else 1.2) for site in sites]
    figure = monitored(tmp_path, sites, values, gridded=True).figure("drought_map")
    assert classes_seen(figure, [(3.8, 42.4), (8, 40.9), (3.3, 39.5)]) == ["extremely dry", "moderately wet", None]


def test_basins_are_filled_and_weighed_by_their_area(tmp_path):
    with writing(tmp_path) as database:
        sites = [("big", "Big", 30.5, 51.5, None, None), ("small", "Small", 30.5, 53.5, None, None)]
        add_drought(database, sites, [("big", 2024, 6, -1.7), ("small", 2024, 6, 0.0)])
        database.execute("insert into sites select * replace ('basins' as dataset) from sites")
        for site, area, west, east in (("big", 300, 50, 53), ("small", 100, 53, 54)):
            ring = [[west, 30], [east, 30], [east, 31], [west, 31], [west, 30]]
            shape = json.dumps({"type": "Polygon", "coordinates": [ring]})
            database.execute("insert into outlines values ('basins', ?, ?, ?)", [site, area, shape])
    workspace = Workspace(tmp_path)
    assert classes_seen(workspace.figure("drought_map"), [(50.3, 30.2), (53.8, 30.2)]) == [
        "severely dry",
        "near normal",
    ]
    assert peaks(workspace.figure("drought_area")) == pytest.approx([75, 75, 0])


def peaks(figure):
    return [layer.get_paths()[0].vertices[:, 1].max() for layer in figure.axes[0].collections[:3]]


def test_area_in_drought_weighs_cells_by_latitude_and_leaves_out_the_missing(tmp_path):
    values = [("0_10", 2024, 6, -1.0), ("60_10", 2024, 6, -2.0), ("60_20", 2024, 6, 0.3), ("0_20", 2024, 6, None)]
    figure = monitored(tmp_path, cells([0, 60], [10, 20]), values, gridded=True).figure("drought_area")
    assert peaks(figure) == pytest.approx([75, 25, 25])  # the weights are 1, 1/2 and 1/2


def test_a_gap_in_the_record_is_not_bridged_and_a_lone_month_shows(tmp_path):
    values = [("s0", 2020, 1, -1.5), ("s0", 2020, 7, -2.0), ("s0", 2020, 8, -1.0)]
    dry = monitored(tmp_path, stations("Yazd"), values).figure("drought_series").axes[0].collections[0]
    spans = [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in dry.get_paths()]
    np.testing.assert_allclose(12 * (np.array(spans) - 2020), [(0, 1), (6, 8)], atol=1e-3)


def test_the_latest_month_is_one_that_most_sites_have_reported(tmp_path):
    values = [*((f"s{at}", 1403, 9, -1.0) for at in range(3)), ("s0", 1403, 10, 2.0)]
    workspace = monitored(tmp_path, stations("a", "b", "c"), values, calendar="solar_hijri")
    assert workspace.figure("drought_map").get_label().startswith("Drought in Azar 1403")
    assert workspace.figure("drought_map", month="1403-10").get_label().startswith("Drought in Dey 1403")
    with pytest.raises(InputError, match="from 1403-09 to 1403-10"):
        workspace.figure("drought_map", month="2024-12")


def glyphs(figure):
    return re.findall(r'<use xlink:href="#([^"]+)"', render(figure, "svg").decode())


def test_persian_letters_are_joined_and_run_right_to_left(tmp_path):
    figure = monitored(tmp_path, stations("گچساران"), [("s0", 2024, 6, -1.0)]).figure("drought_series")
    expected = []
    # Unicode's presentation forms, from the left: noon, alef, reh, final alef, medial seen and tcheh, initial gaf.
    for form in "\u0646\u0627\u0631\ufe8e\ufeb4\ufb7d\ufb94":
        alone = Figure()
        alone.text(0.5, 0.5, form)
        expected += glyphs(alone)
    assert " ".join(expected) in " ".join(glyphs(figure))


def test_dollar_signs_in_a_name_are_not_mathematics(tmp_path):
    name = r"$\nosuch{$ <b>"
    workspace = monitored(tmp_path, stations(name, "_b"), [("s0", 2024, 6, -1.0), ("s1", 2024, 6, 1.0)])
    figure = workspace.figure("drought_map")
    figure.savefig(io.BytesIO())  # as a user would, outside our settings
    assert [tick.get_text() for tick in figure.axes[0].get_yticklabels()] == [name, "_b"]


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("colours", [list(CLASSES.values()), SERIES], ids=["classes", "series"])
def test_colours_stay_apart_for_the_colour_blind(colours, vision):
    rgb = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt((linear @ np.transpose(VISION[vision])).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 10  # about 2 can just be seen
