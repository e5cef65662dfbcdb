"""What is drawn is bounded in size, and no part of the world goes missing from it."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from shapely.geometry import Polygon, box

from tests.landscapes import slab
from tgpi.plots.thinning import clipped, occupied_cells, thinned_triangles
from tgpi.scenario.shapes import Cloud, Mesh

LOW, HIGH = np.array([0.0, 0.0, -1.0]), np.array([40.0, 40.0, 20.0])


def area(triangles):
    a, b, c = triangles.swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@pytest.mark.parametrize("seed", range(5))
def test_clipping_keeps_the_area_inside_the_box_and_the_winding(seed):
    flat = np.random.default_rng(seed).uniform(-20, 60, (30, 3, 3)) * (1, 1, 0)
    for triangle in flat:
        parts = clipped(triangle[None], LOW, HIGH)
        inside = Polygon(triangle[:, :2]).intersection(box(0, 0, 40, 40))
        assert area(parts) == pytest.approx(inside.area)
        turns = [Polygon(t[:, :2]).exterior.is_ccw for t in (triangle, *parts)]
        assert len(set(turns)) == 1


def test_a_fine_mesh_is_merged_but_keeps_its_area_and_a_thin_pole():
    corners = np.array([(7, 9, 0), (7.01, 9, 0), (7, 9, 15)])
    pole = Mesh(corners, np.array([[0, 1, 2]]))
    triangles = thinned_triangles([slab(0, count=250), pole, slab(30)], LOW, HIGH, 2000)
    assert 500 < len(triangles) <= 2000
    assert area(triangles) == pytest.approx(1600, rel=0.1)
    assert triangles[..., 2].max() == 15


def test_every_point_is_in_or_beside_a_cell_even_a_lone_one():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.uniform(0, 40, (600_000, 3)) * (1, 1, 0), (5, 5, 18)]).astype("f4")
    outside = Cloud(np.array([(5.0, 5, 25), (50, 5, 5)]))
    cells, edge = occupied_cells([Cloud(points), outside], LOW, HIGH, 3000)
    assert 1000 < len(cells) <= 3000
    assert cKDTree(cells).query(points[::100], p=np.inf)[0].max() < 0.6 * edge
    assert (cells[:, 2] > 2).sum() == 1


def test_a_roof_above_the_box_that_is_solid_below_is_drawn_at_its_top():
    cells, edge = occupied_cells([Cloud(np.array([(5.0, 5, 25)]), True)], LOW, HIGH, 10)
    assert cells == pytest.approx(np.array([(5, 5, 20)]), abs=edge)
