"""The three nodes in one process, for one flight."""

from collections.abc import Callable

from rclpy.exceptions import InvalidNamespaceException
from rclpy.parameter import Parameter

from tgpi.control.command import Status
from tgpi.errors import TgpiError
from tgpi.ros.main import spin
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Outcome


def fly_together(
    scenario: Scenario, seed: int, namespace: str, factor: float, interrupted: Callable[[], bool]
) -> tuple[Outcome | None, str]:
    """Fly until the flight ends. Returns how, or None if it was interrupted, and its figures.

    Args:
        factor: How many times as fast as real time to run. At 1, there is no `/clock`.
    """

    def options(**values: object) -> dict[str, object]:
        values.update(seed=str(seed), use_sim_time=factor != 1)
        overrides = [Parameter(name, value=value) for name, value in values.items()]
        return {"scenario": scenario, "namespace": namespace, "parameter_overrides": overrides}

    try:
        simulator = SimulatorNode(**options(real_time_factor=factor if factor != 1 else 0.0))
    except InvalidNamespaceException as error:
        raise TgpiError(str(error)) from None
    planner = PlannerNode(**options())
    controller = ControllerNode(**options(trust_empty_scans=True, autostart=True))
    aircraft = simulator.aircraft

    def outcome() -> Outcome | None:
        if planner.failure:
            raise planner.failure
        if aircraft.collisions:
            return Outcome.COLLIDED
        if controller.command and controller.command.status is Status.ARRIVED:
            return Outcome.ARRIVED
        return Outcome.TIMED_OUT if aircraft.seconds > scenario.time_limit else None

    spin([planner, controller, simulator], until=lambda: interrupted() or bool(outcome()))
    return outcome(), f"{aircraft.seconds:.1f} s and {aircraft.distance:.1f} m"
