"""What all nodes share: the scenario, parameters, the clock and diagnostics."""

import contextlib
import sys
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node, SubscriptionEventCallbacks  # whose own module differs by distribution
from rclpy.qos import QoSProfile
from rclpy.validate_topic_name import validate_topic_name

from tgpi.errors import TgpiError
from tgpi.ros.messages import NEWEST, header
from tgpi.ros.overrides import NO_DEMO, no_remarks, with_origin
from tgpi.ros.parameters import Parameters
from tgpi.scenario.fields import Number, Text
from tgpi.scenario.settings import Scenario

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
HEARTBEAT = 0.5
"""Wall seconds between repeats of the last report."""


class ScenarioNode(Node):
    """A node that flies a scenario.

    Args:
        name: The node's default name.
        scenario: If given, it replaces the one that the parameters describe.
        options: For `rclpy.node.Node`.
    """

    may_fly_demo = True
    warns_of_map = False
    """One node does so for all."""

    def __init__(self, name: str, scenario: Scenario | None = None, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        parameters = Parameters(self)
        self.option = parameters.option
        parameters.check_files([*sys.argv, *(options.get("cli_args") or [])])
        self.on_demo = not (scenario or parameters.names_source)
        """Whether it flies the built-in city only because it was given nothing else."""
        if self.on_demo and not self.may_fly_demo:
            raise TgpiError(f"give the parameter scenario or world.map.file: {NO_DEMO}")
        with contextlib.nullcontext() if self.warns_of_map else no_remarks():
            self.scenario = parameters.scenario(scenario)
        self._origins = parameters.origins
        self._log_scenario()
        if not self.scenario.vehicle.is_quadrotor:
            raise self.scenario.error(
                "vehicle.model", "the ROS nodes fly a quadrotor in 3D; use `tgpi run` for this one"
            )
        self.seed: int = self.option(
            "seed", Number(0, 2**63 - 1, whole=True), 0, "The seed of all randomness."
        )
        self.frame: str = self.option(
            "frame", Text(), "map", "The east-north-up frame that the scenario is in."
        ).lstrip("/")
        self.body_frame = f"{self.get_namespace()}/base_link".lstrip("/")

        self.wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        """For what must go on while simulated time stands still. No flight decision uses it."""
        self.status = DiagnosticStatus(
            name=self.get_fully_qualified_name(), hardware_id=self.get_namespace(), level=WARN
        )
        self.status.message = "starting"
        self._unused = parameters.unused
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_timer(HEARTBEAT, self._beat, clock=self.wall_clock)

    def _log_scenario(self) -> None:
        words = f"scenario: {self.scenario.source}"
        if map_settings := self.scenario.world.map:
            words += f"; map: {map_settings.file}"
        if sensor := self.scenario.sensor:
            words += f"; sensor: {sensor.model or 'as stated'}"
        if self._origins:
            words += f"; parameters set {', '.join(self._origins)}"
        self.get_logger().info(words + "; this is the demo, since none was given" * self.on_demo)

    def with_origin(self, error: TgpiError) -> TgpiError:
        """The same error, naming the parameter if that is where its key came from."""
        return with_origin(error, self._origins)

    def topic_option(self, name: str, meaning: str, default: str | None = None) -> str:
        """The topic that the parameter `name`_topic gives. By default, that is `name`."""
        topic = self.option(f"{name}_topic", Text(), default or name, meaning)
        try:
            validate_topic_name(topic)
        except InvalidTopicNameException as error:
            raise TgpiError(f"parameter {name}_topic: {error}") from None
        return topic

    def hear_all(self, kind: Any, topic: str, hear: Callable[[Any], None], qos: QoSProfile) -> None:
        """Subscribe with `qos`, and to publishers that offer less. A message may come twice."""
        self.create_subscription(kind, topic, hear, NEWEST)
        no_mismatch_warning = SubscriptionEventCallbacks(use_default_callbacks=False)
        self.create_subscription(kind, topic, hear, qos, event_callbacks=no_mismatch_warning)

    def now(self) -> float:
        """Seconds on the node's clock, which is simulated if `use_sim_time` is set."""
        return self.get_clock().now().nanoseconds * 1e-9

    def report(self, level: bytes, message: str, **values: Any) -> None:
        """Set the node's diagnostics. News is published and logged at once, the rest on a beat.

        Figures that change belong in `values`, or else every report is news.
        """
        status = self.status
        status.values = [KeyValue(key=key, value=_text(value)) for key, value in values.items()]
        if (level, message) == (status.level, status.message):
            return
        status.level, status.message = level, message
        self._publish_status()
        if level == OK:  # rclpy ties each line of source to one severity
            self.get_logger().info(message)
        elif level == WARN:
            self.get_logger().warning(message)
        else:
            self.get_logger().error(message)

    def _beat(self) -> None:
        for warning in self._unused():
            self.get_logger().warning(warning)
        self._unused = list
        self._publish_status()

    def _publish_status(self) -> None:
        self._diagnostics.publish(
            DiagnosticArray(header=header("", self.now()), status=[self.status])
        )


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
