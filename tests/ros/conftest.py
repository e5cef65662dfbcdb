"""The tests here use the real rclpy and real DDS, on loopback, or are skipped."""

import importlib.util
import os

import pytest


class NeedsRos(pytest.Module):
    def collect(self):
        pytest.skip("rclpy is not installed; source ROS 2, or install the extra `ros`")


def pytest_pycollect_makemodule(module_path, parent):
    if importlib.util.find_spec("rclpy") is None:
        return NeedsRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session")
def ros(tmp_path_factory):
    """A ROS context in a domain of its own, which the processes that tests start inherit."""
    import rclpy

    from tests.ros.stack import SCENARIO
    from tgpi import load_scenario
    from tgpi.control.warm_up import warm_up
    from tgpi.ros.loopback import stay_on_loopback

    warm_up(load_scenario(SCENARIO))  # compile once here, not in three processes at a time
    stay_on_loopback(os.environ)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", str(1 + os.getpid() % 100))
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        patch.setenv("ROS_PYTHON_CHECK_FIELDS", "1")  # as Humble always does
        context = rclpy.Context()
        context.init(args=[], initialize_logging=False)
        yield context
        context.shutdown()


@pytest.fixture
def stack(ros, tmp_path):
    from tests.ros.stack import Stack

    with Stack(ros, tmp_path) as stack:
        yield stack
