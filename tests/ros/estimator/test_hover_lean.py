import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tgpi.ros.estimator.hover_lean import HoverLean
from tgpi.ros.messages.odometry import Fix


@pytest.mark.parametrize("twist", [1, 0, -1], ids=["twist", "none", "contradicted"])
@pytest.mark.parametrize("rate", [10, 100])
def test_the_push_on_a_swaying_vehicle_is_read_through_noise_and_a_jump(rate, twist):
    lean, rng, push, errors = HoverLean(), np.random.default_rng(rate), np.array([1.5, -1, 0]), []
    lean.trusts_twist, sway = twist >= 0, np.array([0.6, 0.3, 0.0])
    for step in range(8 * rate):
        time = 1.7e9 + step / rate
        thrust = (0, 0, 9.81) - sway * math.sin(time) - push
        attitude = Rotation.align_vectors([thrust, (0, 1, 0)], np.eye(3)[[2, 1]], [1e6, 1e-6])[0]
        position = sway * math.sin(time) + rng.normal(0, 0.02, 3) + (step >= 4 * rate)
        velocity = twist * sway * math.cos(time)
        lean.add(Fix(time, position, velocity, attitude.as_quat(), jumped=step == 4 * rate))
        errors += [] if lean.push is None else [np.linalg.norm(lean.push - push)]
    assert len(errors) > 4 * rate
    assert np.mean(errors) < 0.1 and max(errors) < 0.25
