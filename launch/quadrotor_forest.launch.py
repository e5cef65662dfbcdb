"""Fly by a sensor through a forest that is on no map. The arguments are the urban launch's."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description() -> LaunchDescription:
    stack = PythonLaunchDescriptionSource(
        str(Path(__file__).with_name("quadrotor_urban.launch.py"))
    )
    return LaunchDescription(
        [IncludeLaunchDescription(stack, launch_arguments=[("demo", "forest")])]
    )
