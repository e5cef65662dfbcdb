"""The state of the bridge, in words."""

import enum
import math
from typing import Any, NamedTuple

import numpy as np

from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.takeover import Phase, Takeover
from tgpi.autopilot.watch import Watch
from tgpi.world.world import describe


class Level(enum.IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


class Report(NamedTuple):
    level: Level
    message: str
    """Changes only when there is news."""
    values: dict[str, Any]


def describe_bridge(
    takeover: Takeover, watch: Watch, objection: str | None, hover_thrust: float | None, now: float
) -> Report:
    autopilot, state = watch.discovery.autopilot, watch.state
    cautions = watch.alignment.cautions(autopilot) if autopilot else []
    report = _in_words(takeover, autopilot, objection, cautions)
    report.values["bad_bytes"] = watch.link.bad_bytes
    if autopilot and state:
        error = state.position_error
        report.values.update(
            position=describe(state.position.round(2)),
            position_error=describe(np.round(error, 2)) if error else "not reported",
            push=watch.wind.push,
            state_age=now - state.time,
            hover_thrust=hover_thrust or math.nan,
        )
    return report


def _in_words(
    takeover: Takeover, autopilot: Autopilot | None, objection: str | None, cautions: list[str]
) -> Report:
    """What is happening, why the last take-over ended, and what stands in the way of the next."""
    values: dict[str, Any] = {"status": takeover.phase.value}
    if autopilot is None:
        return Report(Level.WARN, f"Not ready: {objection}", values)
    firmware = autopilot.firmware
    values.update(
        autopilot=firmware.name,
        system_id=autopilot.ids[0],
        mode=autopilot.mode,
        armed=autopilot.armed,
        round_trip=autopilot.clock.round_trip,
    )
    sentences = [f"Let go: {takeover.reason}"] if takeover.reason else []
    if takeover.phase is Phase.STANDBY:
        ready = "ready to take off" if autopilot.on_ground else "ready to engage"
        readiness = f"not ready: {objection}" if objection else ready
        if objection and objection == takeover.reason:
            readiness = "still not ready"
        sentences.append(f"{firmware.name} is in {autopilot.mode or 'no known mode'}, {readiness}")
    elif takeover.hold_refused:
        sentences.append(f"{firmware.name} refuses to hold its position: take over by hand now")
    elif takeover.phase is Phase.RELEASING:
        sentences.append(f"Asking {firmware.name} for {firmware.hold_modes[0].name}")
        sentences += [f"There is {objection}"] if objection else []
    else:
        modes = {Phase.TAKING_OFF: firmware.takeoff_mode, Phase.LANDING: firmware.land_mode}
        mode = modes.get(takeover.phase, firmware.external_mode)
        sentences.append(f"{takeover.phase.value.capitalize()}: {firmware.name}, {mode.name}")
    cautions = [*autopilot.cautions(), *cautions]
    sentences += [f"Caution: {caution}" for caution in cautions]
    level = Level.WARN if objection or cautions or takeover.reason else Level.OK
    failed = takeover.failed or takeover.hold_refused
    return Report(Level.ERROR if failed else level, ". ".join(sentences), values)
