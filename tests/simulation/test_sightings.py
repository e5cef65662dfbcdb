import math
from types import SimpleNamespace

import numpy as np
import pytest

import tgpi
from tgpi.simulation import sightings
from tgpi.simulation.sightings import SightingLog


@pytest.fixture(scope="module")
def forest():
    return tgpi.load_scenario("forest")


def log_of(scenario, memories):
    """One memory for each second."""
    memories = [np.array(memory, float).reshape(-1, 3) for memory in memories]
    coming = iter(memories)
    log = SightingLog(scenario, SimpleNamespace(remembered=lambda most: next(coming)))
    for time in range(len(memories)):
        log.look(time)
        log.look(time + 0.01)
    return log.sightings


def test_a_cell_is_dated_from_its_first_sighting_until_it_is_forgotten(forest):
    stays, goes, returns, late = (1, 1, 1), (-5, 2, 1), (3, -40, 0.5), (9, 9, 2)
    seen = log_of(forest, [[], [stays, goes, returns], [stays], [late, returns, stays]])
    dates = {tuple(p): (a, b) for p, a, b in zip(seen.points, seen.since, seen.until, strict=True)}
    forever = math.inf
    assert dates == {stays: (1, forever), goes: (1, 2), returns: (1, forever), late: (3, forever)}


def test_a_long_flight_keeps_all_that_it_saw_in_wider_cells(forest, monkeypatch):
    monkeypatch.setattr(sightings, "MOST_CELLS", 500)
    walls = np.random.default_rng(0).uniform((0, 0, 0), (10, 0.1, 10), (6, 400, 3))
    walls[..., 0] += 20 * np.arange(6)[:, None]
    seen = log_of(forest, walls)
    assert 100 < len(seen.points) <= 500
    assert (seen.since == seen.points[:, 0] // 20).all()
    assert (np.abs(walls.reshape(-1, 1, 3) - seen.points).max(axis=2).min(axis=1) < seen.edge).all()


def test_nothing_is_logged_without_a_sensor_or_a_memory(forest):
    assert SightingLog(forest, object()).sightings is None
    pilot = SimpleNamespace(remembered=lambda most: np.ones((1, 3)))
    assert SightingLog(tgpi.load_scenario("quadrotor_urban"), pilot).sightings is None
