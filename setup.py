"""Package metadata, for pip and for colcon."""

from pathlib import Path

from setuptools import find_packages, setup

setup(
    name="tgpi",
    version="0.1.0",
    description="Topology-guided path integral control: fly the route that suits the wind",
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"tgpi": ["py.typed"]},
    data_files=[("share/tgpi/config", sorted(map(str, Path("config").glob("*.yaml"))))],
    install_requires=[
        "matplotlib>=3.5",
        "numba>=0.57.1",
        "numpy>=1.21",
        "pyproj>=3.3",
        "PyYAML>=5.4",
        "scipy>=1.8",
        "shapely>=1.8",
        "tqdm>=4.57",
    ],
    extras_require={
        "test": ["pytest", "pytest-xdist", "transforms3d>=0.4.2"],
        "lint": ["import-linter", "mypy", "ruff", "types-PyYAML", "types-tqdm"],
    },
    entry_points={"console_scripts": ["tgpi = tgpi.cli.main:main"]},
)
