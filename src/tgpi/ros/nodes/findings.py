"""A command, in the words and figures of the diagnostics."""

from typing import Any

import numpy as np

from tgpi.control.command import Command, Status
from tgpi.world.world import describe


def warnings_of(command: Command) -> list[str]:
    """They hold no figure that changes, since each change is logged."""
    problem = command.estimate and command.estimate.velocity_problem
    reason = command.reason.partition(":")[0] if command.status is Status.BLIND else command.reason
    reason = "" if command.is_routine else reason
    return [text for text in (reason, problem and f"twist not used: {problem}") if text]


def values_of(command: Command) -> dict[str, Any]:
    """What has been learned of the air, the vehicle and the estimator."""
    values = {
        "reason": command.reason,
        "noise": command.noise,
        "push": rounded(command.push),
        "wind": "not known" if command.wind is None else rounded(command.wind),
        "wind_error": command.wind_error,
        "gusts": command.gusts,
        "drag": command.drag,
        "attitude_lag": command.attitude_lag,
    }
    if estimate := command.estimate:
        values |= {
            "twist_problem": estimate.velocity_problem,
            "position_noise": estimate.position_noise,
            "velocity_noise": estimate.velocity_noise,
            "outliers": estimate.outliers,
            "jumps": estimate.jumps,
        }
    return values


def rounded(vector: Any) -> str:
    return describe(np.round(vector, 2) + 0.0)  # with no negative zero
