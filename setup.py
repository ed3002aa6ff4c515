"""Builds with pip and with colcon alike. The version, maintainer and licence stand once, in package.xml."""

from glob import glob
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup

NAME = "mrmp_ra_ros"
NODES = ["planner", "coordinator", "follower", "simulator", "gazebo", "web"]
MESSAGES = ["diagnostic-msgs", "geometry-msgs", "nav-msgs", "sensor-msgs", "std-srvs", "visualization-msgs"]

manifest = ElementTree.parse("package.xml")

try:
    import pybind11
    from pybind11.setup_helpers import ParallelCompile
except ImportError:  # rosdep's pybind11-dev has only the headers, where the compiler finds them by itself
    pybind11_headers = []
else:
    pybind11_headers = [pybind11.get_include()]
    ParallelCompile(max=4).install()  # each compiler can take half a gigabyte

kernel = Extension(
    f"{NAME}.kernel._native",
    sources=sorted(glob(f"{NAME}/kernel/*.cpp")),
    depends=sorted(glob(f"{NAME}/kernel/*.hpp")),
    include_dirs=pybind11_headers,
    # With no fused multiply-adds, x86 and Arm round alike.
    extra_compile_args=["-std=c++17", "-O3", "-g0", "-fvisibility=hidden", "-fno-math-errno", "-ffp-contract=off"],
    language="c++",
)

setup(
    name=NAME,
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    maintainer_email=manifest.find("maintainer").get("email"),
    license=manifest.findtext("license"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    ext_modules=[kernel],
    package_data={"": ["py.typed", "*.pyi", "*.sdf", "*.xml", "*.yaml", "console/*", "page/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*")),
    ],
    python_requires=">=3.10",
    install_requires=[
        "aiohttp>=3.9",
        "matplotlib>=3.6",
        "numpy>=1.26",
        "Pillow>=10.2",
        "PyYAML>=6",
        "scipy>=1.11",
        "shapely>=2.0",
    ],
    extras_require={
        # Unofficial, community-built wheels of Jazzy, for machines without a ROS installation.
        "ros": ["ros-jazzy-rclpy[fastrtps]==7.1.6", *(f"ros-jazzy-{name}==5.3.6" for name in MESSAGES)],
        "test": ["hypothesis", "jsonschema", "pytest", "pytest-xdist"],
        "lint": ["mypy", "pybind11", "ruff", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            f"mrmp = {NAME}.cli.main:main",
            *(f"{node} = {NAME}.ros.{node}:main" for node in NODES),
        ]
    },
)
