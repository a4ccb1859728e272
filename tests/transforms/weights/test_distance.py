import numpy as np
import pyproj
import pytest

from abanbar.transforms.weights.distance import beyond_network, inverse_distance
from abanbar.transforms.weights.sphere import Points
from support.lattices import points


def test_weights_follow_great_circle_distance():
    random = np.random.default_rng(5)
    sources = Points(random.uniform(60, 80, 12), random.uniform(150, 210, 12))
    distance = pyproj.Geod(a=1, b=1).inv(sources.lon, sources.lat, np.full(12, -178.0), np.full(12, 70.0))[2]
    expected = np.where(distance <= np.sort(distance)[4], distance**-2.0, 0)

    weights = inverse_distance(sources, points((70, -178)), neighbours=5, power=2, reach_km=np.inf)
    np.testing.assert_allclose(weights.toarray()[0], expected / expected.sum(), rtol=1e-10)


def test_source_on_the_target_takes_the_weight_and_the_others_keep_their_proportions():
    sources = points((0, 0), (0, 1), (0, -2))
    on, near, far = inverse_distance(sources, points((0, 0)), neighbours=8, power=2, reach_km=300).toarray()[0]
    assert on == pytest.approx(1, abs=1e-12)
    assert near / far == pytest.approx(4)


def test_nothing_out_of_reach_gets_weight():
    weights = inverse_distance(points((0, 0), (0, 3)), points((0, 1), (0, 9)), neighbours=8, power=2, reach_km=112)
    assert weights.toarray().tolist() == [[1, 0], [0, 0]]


def test_network_ends_one_spacing_past_its_hull():
    stations = points((0, 0), (0, 1), (1, 0), (1, 1))
    assert beyond_network(stations, points((0.5, 0.5), (0.5, 1.9), (0.5, 2.1))).tolist() == [False, False, True]
    assert beyond_network(points((0, 0)), points((0, 0), (0, 0.5))).tolist() == [False, True]
