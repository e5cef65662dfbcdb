import numpy as np

import tgpi
from tests.missions.flying import mission
from tgpi.missions.column import Move
from tgpi.missions.lift import Lift
from tgpi.missions.pads import Pads
from tgpi.missions.plans import ground_of
from tgpi.world.world import World


def test_a_pause_high_above_a_gate_that_proves_to_be_blocked_keeps_its_height():
    scenario = mission([[0, 0, 15]])
    pilot = tgpi.MissionPilot(scenario)
    pilot.command([0, 0, 15, 0, 0, 0], 0.0)
    world, now = World.of(scenario), pilot._now
    pads = Pads(world, ground_of(scenario, world))
    lift, pad = Lift(pads, scenario.controller), pads.at(np.zeros(3), now.tuning.error.margin)
    lift.enter(pad, 15.0)
    pads.world = World.of(
        mission([[0, 0, 15]], [{"circle": [0, 0, 1], "height": pad.gate[2] - 0.3}])
    )
    order = lift.order(Move.STAY, now)
    assert order.column.pad.gate[2] > pad.gate[2]
    assert order.column.command(order.move, now).controls[0, 2] > -0.05
