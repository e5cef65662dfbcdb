"""Fly `forest` once in real time, with each node in a process of its own.

    python -m benchmarks.forest_nodes [--seed S] [--watch] [--set KEY=VALUE]...

Run it on a quiet computer, and twice if the kernels have never been compiled.
"""

import argparse
import contextlib
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from benchmarks.common import FIRST_SEED, Table
from tgpi.ros.loopback import stay_on_loopback
from tgpi.ros.messages import seconds_of

NAMESPACE = f"/forest_{os.getpid()}"
RVIZ = Path(__file__).parents[1] / "rviz/quadrotor_forest.rviz"
START_UP, TIME_LIMIT = 600.0, 100.0
"""Seconds for compiling and planning, and for the flight."""


class Observer(Node):
    """Knows only what the nodes publish."""

    def __init__(self) -> None:
        super().__init__("observer", namespace=NAMESPACE)
        self.values: dict[str, str] = {}
        self.cycle_times: list[float] = []
        self.tapes: list[float] = []
        self.departed: float | None = None
        self._began, self._was_blind = time.monotonic(), False
        self.times_blind = 0
        self.create_subscription(DiagnosticArray, "/diagnostics", self._note, 100)
        self.create_subscription(MultiDOFJointTrajectory, "setpoint", self._note_tape, 100)

    def watch(self) -> None:
        """Subscribe to all that RViz's file shows, so that the nodes draw it."""
        kinds = {"MarkerArray": MarkerArray, "Path": PathMessage, "PointCloud2": PointCloud2}
        for display in yaml.safe_load(RVIZ.read_text())["Visualization Manager"]["Displays"]:
            if display["Enabled"]:
                kind, topic = kinds[display["Class"].partition("/")[2]], display["Topic"]["Value"]
                self.create_subscription(kind, topic, lambda _: None, 1, raw=True)

    @property
    def outcome(self) -> str | None:
        if int(self.values.get("collisions", 0)):
            return "collided"
        if self.values.get("status") == "arrived":
            return "arrived"
        if self.departed:
            return "timed out" if time.monotonic() > self.departed + TIME_LIMIT else None
        return "never left" if time.monotonic() > self._began + START_UP else None

    def _note(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == NAMESPACE:
                self.values |= {pair.key: pair.value for pair in status.values}
            if status.name == f"{NAMESPACE}/controller_node":
                self._note_controller(self.values.get("status"))

    def _note_controller(self, status: str | None) -> None:
        if status in ("flying", "risky"):
            self.departed = self.departed or time.monotonic()
        if self.departed:
            self.cycle_times.append(float(self.values["cycle_time"]))
            self.times_blind += status == "blind" and not self._was_blind
            self._was_blind = status == "blind"

    def _note_tape(self, tape: MultiDOFJointTrajectory) -> None:
        if self.departed:
            self.tapes.append(seconds_of(tape.header.stamp))


@contextlib.contextmanager
def running(name: str, parameters: list[str]) -> Iterator[subprocess.Popen]:
    program = shutil.which(name, path=sysconfig.get_path("scripts")) or name
    words = [word for parameter in parameters for word in ("-p", parameter)]
    command = [program, "--ros-args", "-r", f"__ns:={NAMESPACE}", *words]
    with subprocess.Popen(command, stdout=sys.stderr) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)


def fly(parameters: list[str], is_watched: bool) -> None:
    observer = Observer()
    if is_watched:
        observer.watch()
    with (
        running("planner_node", parameters) as planner,
        running("controller_node", [*parameters, "trust_empty_scans:=true"]) as controller,
        running("simulator_node", parameters) as simulator,
    ):
        while not (outcome := observer.outcome):
            if any(node.poll() is not None for node in (planner, controller, simulator)):
                sys.exit("a node has ended; its reason is above")
            rclpy.spin_once(observer, timeout_sec=0.1)
        if not observer.departed:
            sys.exit(f"the vehicle {outcome}")
        report(observer, outcome, time.monotonic() - observer.departed)


def report(observer: Observer, outcome: str, seconds: float) -> None:
    values, missed = observer.values, int(observer.values["missed_deadlines"])
    cells = {
        "Outcome": outcome,
        "Time (s)": f"{seconds:.1f}",
        "Least clearance (m)": values["least_clearance"],
        "Missed deadlines": missed,
        "Longest between tapes (ms)": f"{1e3 * np.diff(observer.tapes).max(initial=0):.0f}",
        "Median of the reported cycles (ms)": f"{1e3 * np.median(observer.cycle_times):.1f}",
        "Refused scans": values["refused_scans"],
        "Times blind": observer.times_blind,
    }
    Table(*cells).row(*cells.values(), met=outcome == "arrived" and not missed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=FIRST_SEED)
    parser.add_argument("--watch", action="store_true", help="have the nodes draw, as for RViz")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    given = [assignment.replace("=", ":=", 1) for assignment in arguments.set]
    stay_on_loopback(os.environ)
    rclpy.init(args=[])
    try:
        fly(["scenario:=forest", f"seed:={arguments.seed}", *given], arguments.watch)
    finally:
        rclpy.try_shutdown()
    Table.exit()


if __name__ == "__main__":
    main()
