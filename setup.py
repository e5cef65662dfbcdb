"""Package metadata, for pip and for colcon."""

from pathlib import Path

from setuptools import find_packages, setup

# colcon --symlink-install runs this file through a link, in a folder that has no README.
README = Path(__file__).resolve().with_name("README.md")

# Third-party builds of rclpy and Fast DDS, for trying the nodes without a ROS install.
ROS_WHEELS = ["ros-rclpy==9.1.2", "ros-rmw-fastrtps-cpp==9.3.3", "ros-common-interfaces==5.5.1"]
HAS_WHEELS = 'sys_platform == "linux" and platform_machine == "x86_64"'

MAP_LIBRARIES = [
    "laspy[lazrs]>=2.7",
    "mapbox_earcut>=1.0",
    "osmium>=4.3",
    "pycollada>=0.9",
    "pypcd4>=1.5",
    "rasterio>=1.3",
    'trimesh>=4.12; python_version >= "3.11"',
    'trimesh>=4.12,<5; python_version < "3.11"',  # 5 cannot be imported beside NumPy 1.21
]


def shared(folder: str, pattern: str) -> tuple[str, list[str]]:
    return f"share/tgpi/{folder}", sorted(map(str, Path(folder).glob(pattern)))


setup(
    name="tgpi",
    version="0.1.0",
    description="Topology-guided path integral control: fly the route that suits the wind",
    long_description=README.read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={
        "tgpi": ["py.typed"],
        "tgpi.jit": ["catalogue.json"],
        "tgpi.replay": ["viewer/*"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/tgpi"]),
        ("share/tgpi", ["package.xml"]),
        shared("config", "*.yaml"),
        shared("launch", "*.launch.py"),
        shared("rviz", "*.rviz"),
    ],
    install_requires=[
        "defusedxml>=0.7",
        "matplotlib>=3.5",
        "numba>=0.57.1",
        "numpy>=1.21",
        "Pillow>=9.0",
        "pyproj>=3.3",
        "PyYAML>=5.4",
        "scipy>=1.8",
        "shapely>=1.8",
        "tqdm>=4.57",
    ],
    extras_require={
        "dask": ["distributed"],
        "maps": MAP_LIBRARIES,
        "mavlink": ["pymavlink", "pyserial"],
        "ros": [f"{wheel}; {HAS_WHEELS}" for wheel in ROS_WHEELS],
        "test": [
            "playwright",
            "pytest",
            "pytest-timeout",
            "pytest-xdist",
            "transforms3d>=0.4.2",
            "rtree>=1.1",
            *MAP_LIBRARIES,
        ],
        "lint": ["import-linter>=2.18", "mypy", "ruff", "types-PyYAML", "types-tqdm"],
    },
    entry_points={
        "console_scripts": [
            "tgpi = tgpi.cli.main:main",
            "planner_node = tgpi.ros.main:planner",
            "controller_node = tgpi.ros.main:controller",
            "simulator_node = tgpi.ros.main:simulator",
            "autopilot_node = tgpi.ros.main:autopilot",
        ]
    },
)
