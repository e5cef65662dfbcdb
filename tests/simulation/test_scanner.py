import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.seeing import blind_to, scans_of
from tgpi.scenario.sensor import MODELS

ROOM = [{"box": [4, -15, 5, 15]}]


@pytest.mark.parametrize("model", MODELS)
def test_a_scan_shows_the_wall_with_the_models_noise_dropouts_and_strays(model):
    sensor = {"model": model, "mount": [0.1, 0, 0.2, 0.2, 0.1, 0], "strays": 0.01}
    scenario = blind_to(ROOM, sensor=sensor)
    points, position, attitude, _ = scans_of(scenario)(0.0, (0, 0, 20), 0.3)
    assert position == pytest.approx([0.1 * np.cos(0.3), 0.1 * np.sin(0.3), 20.2])
    assert Rotation.from_quat(attitude).as_euler("ZYX") == pytest.approx([0.5, 0.1, 0])
    assert len(points) == np.prod(scenario.sensor.rays)
    ranges = np.linalg.norm(points, axis=1)
    ahead = Rotation.from_quat(attitude).apply(np.nan_to_num(points))[:, 0] / ranges
    errors = (ranges - (4 - position[0]) / ahead)[ahead > 0.8]
    assert np.std(errors[errors > -0.2]) == pytest.approx(scenario.sensor.noise, rel=0.1)
    assert 0.002 < np.mean(errors < -0.2) < 0.02
    azimuths = np.arctan2(points[:, 1], points[:, 0])
    assert np.nanmax(azimuths) <= scenario.sensor.azimuth[1]


def test_the_share_of_dropouts_is_lost():
    scenario = blind_to(ROOM, sensor={"model": "d435", "dropouts": 0.25})
    points = scans_of(scenario)(0.0, (0, 0, 20)).points
    assert np.isnan(points[:, 0]).mean() == pytest.approx(0.25, abs=0.01)
