import numpy as np
import pytest

from tests.control.loop import Loop
from tests.seeing import blind_to
from tgpi.control.hover import Hover
from tgpi.world.world import World


def stop_before(obstacle, heading=0.0):
    """The positions of a vehicle that must stop from 12 m/s, which takes 7 m, and their room."""
    keys = {"world.obstacles": [obstacle | {"height": 9}], "controller.time_step": 0.05}
    loop = Loop(blind_to([], keys | {"controller.tape_steps": 1, "vehicle.speed": 12}, None))
    loop.controller = Hover(loop.scenario)
    loop.vehicle.state[3:5] = 12 * np.cos(heading), 12 * np.sin(heading)
    flown = loop.fly(1.6)
    assert np.linalg.norm(flown.states[:, 3:6], axis=1).min() < 4
    return flown.positions, World.of(loop.scenario).clearance(flown.positions)


@pytest.mark.parametrize("heading", [0.0, 2.0])
def test_it_swerves_round_a_post_that_it_cannot_stop_before(heading):
    post = {"circle": [5.5 * np.cos(heading), 5.5 * np.sin(heading), 0.3]}
    assert stop_before(post, heading)[1].min() > 0.15


def test_it_brakes_straight_where_that_is_enough():
    assert np.abs(stop_before({"circle": [11, 0, 0.3]})[0][:, 1]).max() < 0.1
