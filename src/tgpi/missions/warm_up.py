"""A mission in a toy world, so that no kernel is compiled or loaded during a real one."""

from dataclasses import replace

import numpy as np

from tgpi.control.warm_up import toy_of, warm_up
from tgpi.missions.blockage import nearest_safe, slide
from tgpi.missions.pilot import MissionPilot
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.mover import Mover
from tgpi.world.world import World


def warm_up_pilots(scenario: Scenario) -> None:
    """The controller. On fast routes a mission's pilot too, or it would fly on while that loads."""
    warm_up(scenario)
    if scenario.controller.has_fast_routes:
        warm_up_mission(scenario)


def warm_up_mission(scenario: Scenario) -> None:
    """What a mission calls on beyond `warm_up` with fast routes: columns, legs and corners."""
    toy = toy_of(scenario)
    start, goal = np.array(toy.start), np.array(toy.goal.position)
    toy = replace(toy, world=replace(toy.world, altitude=(0.0, toy.world.altitude[1])))
    pilot, ground, up = MissionPilot(toy), start * (1, 1, 0), np.array([0, 0, 0.1 * start[2]])
    times = iter(np.arange(100) * 10 * (1 + toy.controller.period))  # each is taken as it is

    def cycles(position: np.ndarray, count: int) -> None:
        for _ in range(count):
            time = next(times)
            if toy.sensor:
                pilot.see(np.array([[start[2], 0, 0]]), position, (0, 0, 0, 1), time)
            pilot.expect([Mover("far", goal, (1, 1, 1), (-1, 0, 0))], time)
            pilot.command(np.r_[position, 0, 0, 0], time)

    cycles(ground, 1)
    pilot.way_up()
    pilot.takeoff()
    cycles(ground, 2)
    pilot.replace_waypoints([start + up, start + 2 * up, goal])
    cycles(start, 4)
    pilot.replace_waypoints([start + 3 * up])
    cycles(start, 2)
    cycles(goal, 3)  # off its leg, so that a way is searched for in flight
    pilot.pause()
    cycles(start, 1)
    pilot.land()
    cycles(start, 2)
    pilot.objection_to_column()
    world, inside = World.of(toy), (start + goal) / 2
    slide(world, nearest_safe(world, inside, start, 0.1), inside, 0.1)
