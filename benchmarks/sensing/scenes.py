"""Places that are known to trap planners which fly by a sensor. The seed varies each of them."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

import tgpi
from benchmarks.common import MAPS, MIDTOWN
from benchmarks.real_worlds import CROSSINGS
from benchmarks.sensing.forests import D435, MID360, VEHICLE


def _scene(
    boxes: list[Any], goal: list[float], width: float, sensor: Any = MID360, speed: float = 5
) -> tgpi.Scenario:
    """From (0, 0, 2), in a fence that reaches `width` to each side. A box alone is a wall."""
    obstacles = [box if isinstance(box, dict) else {"box": box, "height": 8} for box in boxes]
    bounds = [min(goal[0], 0) - 10, -width, max(goal[0], 0) + 10, width]
    return tgpi.load_scenario(
        {
            "start": [0, 0, 2],
            "goal": {"position": goal, "radius": 0.5},
            "time_limit": 150,
            "vehicle": VEHICLE | {"speed": speed},
            "sensor": sensor,
            "world": {"bounds": bounds, "altitude": [0.5, 6]},
            "simulator": {"unmapped": {"obstacles": obstacles}},
        }
    )


def pocket(rng: np.random.Generator, depth: float = 30) -> tgpi.Scenario:
    left, right, end = rng.uniform(2, 8), -rng.uniform(2, 8), 10 + depth
    walls = [[10, left, end, left + 0.3], [10, right - 0.3, end, right]]
    return _scene([*walls, [end, right - 0.3, end + 0.3, left + 0.3]], [end + 10, 0, 2], 25)


def thin_wall(rng: np.random.Generator) -> tgpi.Scenario:
    x, sensor = rng.uniform(50, 60), MID360 | {"range": [0.1, rng.choice([12, 30])]}
    wall = [x, -rng.uniform(5, 15), x + 0.02, rng.uniform(5, 15)]
    return _scene([wall], [90, 0, 2], 25, sensor, speed=15)


def wire_fence(rng: np.random.Generator) -> tgpi.Scenario:
    """Wires 0.4 m apart, level or upright, from one side of the fence to the other."""
    x, gate = rng.uniform(18, 22), rng.choice([-1, 1]) * rng.uniform(3, 10)
    wires: list[Any] = []
    is_level = rng.random() < 0.5
    for start, end in ((-15.5, gate - 1), (gate + 1, 15.5)):
        if is_level:
            heights = np.arange(0.2, 6.5, 0.4)
            wires += [
                {"box": [x, start, x + 0.04, end], "base": z, "height": z + 0.04} for z in heights
            ]
        else:
            places = np.linspace(start, end, int(np.ceil((end - start) / 0.4)) + 1)
            wires += [{"circle": [x, y, 0.02], "height": 8} for y in places]
    return _scene(wires, [40, 0, 2], 15)


def blind_corner(rng: np.random.Generator) -> tgpi.Scenario:
    """A corridor turns left, and the pillar stands where the fastest line would pass."""
    walls = [[-10, 2, 20, 30], [-10, -2.3, 24.3, -2], [24, -2, 24.3, 30]]
    pillar = {"circle": [20 + rng.uniform(0.6, 1.4), 2 + rng.uniform(1.5, 3), 0.3], "height": 8}
    return _scene([*walls, pillar], [22, 22, 2], 28, MID360 if rng.random() < 0.5 else D435)


def goal_behind(rng: np.random.Generator) -> tgpi.Scenario:
    """The camera looks east, and a pillar stands close by on the way west."""
    pillar = {"circle": [-rng.uniform(1.5, 4), rng.uniform(-0.3, 0.3), 0.6], "height": 8}
    return _scene([pillar], [-20, rng.uniform(-3, 3), 2], 10, D435)


def midtown(rng: np.random.Generator) -> tgpi.Scenario:
    """A tenth of the buildings is missing. A crane's jib crosses the route at its height."""
    scenario = tgpi.load_scenario(
        MIDTOWN, {"sensor.model": "mid360", "sensor.mount": MID360["mount"]}
    )
    route = tgpi.plan(scenario).routes(scenario.start)[0].points
    arcs = np.r_[0, np.cumsum(np.linalg.norm(np.diff(route, axis=0), axis=1))]
    at = rng.uniform(0.2, 0.8) * arcs[-1] + np.array([0, 1])
    here, on = np.column_stack([np.interp(at, arcs, axis) for axis in route.T])
    along = (on - here)[:2] / np.linalg.norm((on - here)[:2])
    across = np.array([-along[1], along[0]])
    jib = here[:2] + np.array([[-25, -0.6], [25, -0.6], [25, 0.6], [-25, 0.6]]) @ [across, along]
    crane = [
        {"polygon": jib.tolist(), "base": here[2] - 0.75, "height": here[2] + 0.75},
        {"circle": [*(here[:2] + rng.uniform(-2, 2) * across), 1], "height": here[2] + 8},
    ]
    is_missing = rng.permutation(len(scenario.buildings)) < len(scenario.buildings) / 10
    buildings = np.array([*scenario.buildings, None])[:-1]
    return dataclasses.replace(
        scenario,
        buildings=tuple(buildings[~is_missing]),
        unmapped_buildings=tuple(buildings[is_missing]),
        simulator=dataclasses.replace(scenario.simulator, unmapped={"obstacles": crane}),
    )


def _unmapped(name: str, speed: float, keys: dict[str, Any]) -> tgpi.Scenario:
    (start, goal), vehicle = CROSSINGS[name], VEHICLE | {"speed": speed}
    scenario = {"start": start, "goal": {"position": goal, "radius": 0.5}, "noise": 0.05}
    scenario |= {"vehicle": vehicle, "sensor": MID360, "time_limit": 150}
    return tgpi.load_scenario(scenario, {"simulator.unmapped.map.file": MAPS / name} | keys)


def warehouse(_: np.random.Generator) -> tgpi.Scenario:
    return _unmapped("mesh/aws_warehouse/worlds/small_warehouse.world", 3, {})


def power_plant(_: np.random.Generator) -> tgpi.Scenario:
    """The fence leaves no way round the boiler's frame, or over it."""
    keys = {"world.bounds": [-10, -23, 20, -4], "world.altitude": [6, 15]}
    name = "mesh/rotors_powerplant/worlds/powerplant.world"
    return _unmapped(name, 3, keys | {"simulator.unmapped.map.state": "apply"})


SCENES: dict[str, Callable[[np.random.Generator], tgpi.Scenario]] = {
    "A pocket 30 m deep": pocket,
    "A thin wall, at a set speed of 15 m/s": thin_wall,
    "A fence of 4 cm wires, with one gate": wire_fence,
    "A pillar just behind a corner": blind_corner,
    "A goal behind the camera": goal_behind,
    "`midtown` with a tenth missing, and a crane": midtown,
    "The AWS warehouse": warehouse,
    "The power plant": power_plant,
}
