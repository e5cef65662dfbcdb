import itertools

import numpy as np
import pytest
from shapely.geometry import LineString

from tgpi.control.command import Command, Offer, Status
from tgpi.planning.tree import Route
from tgpi.plots.captions import risk_caption, wind_caption
from tgpi.plots.classes import ClassNames
from tgpi.plots.lines import ahead_of, thinned


@pytest.mark.parametrize("seed", range(5))
def test_a_thinned_route_keeps_its_corners(seed):
    rng = np.random.default_rng(seed)
    corners = np.cumsum(rng.uniform((1, -9, 0), (9, 9, 0), (12, 3)), axis=0)
    legs = itertools.pairwise(corners)
    dense = np.vstack([np.linspace(a, b, rng.integers(2, 90)) for a, b in legs])  # corners twice
    few = thinned(dense, 30)
    assert len(few) == 30 and LineString(few).hausdorff_distance(LineString(dense)) < 1e-6


def test_the_rest_of_a_route_begins_beside_the_vehicle():
    route = np.array([(0, 0), (4, 0), (4, 0), (4, 4)], float)
    assert ahead_of(route, np.array([5, 1])).tolist() == [[4, 1], [4, 4]]


def test_captions_claim_no_more_than_is_known():
    captions = [risk_caption(risk) for risk in (0, 0.0042, 0.042, 0.42, 0.999, 1)]
    assert captions == ["<0.01%", "0.42%", "4.2%", "42%", ">99%", "100%"]

    def wind(**felt):
        return wind_caption(Command(np.zeros((1, 3)), Status.FLYING, None, 0, noise=0.1, **felt))

    assert wind(wind=(3, 3, 0)) == "wind 4.2 m/s from SW, noise 0.1"
    assert wind(wind=(0, -1, 0), wind_error=0.8) == wind() == "wind not felt, noise 0.1"
    assert wind(push=(0, -1, 0)) == "wind pushes 1.0 m/s2 from N, noise 0.1"


def test_routes_on_offer_differ_in_colour_and_keep_theirs():
    names = ClassNames([(0,), (1,)])

    def looks(*routes):
        offers = [Offer(Route(np.eye(3), (sign,), way), 0.0) for sign, way in routes]
        return dict(look for _, look in names.of(offers))

    assert list(looks((7, 0), (1, 0))) == ["class 2", "class 3"]
    before, after = looks((0, 28), (0, 38)), looks((0, 48), (0, 38), (0, 38))
    assert list(after) == ["way 38", "evading", "way 48"]
    assert before["way 28"] != before["way 38"] == after["way 38"] != after["way 48"]
