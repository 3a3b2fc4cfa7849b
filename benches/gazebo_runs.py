"""Drives a scenario's mission in Gazebo Classic through the ROS 2 nodes, for the benchmarks."""

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python import get_package_prefix

NODES = ("localizer", "navigator", "wavefront_planner", "waypoint_follower", "openspace_avoider", "arbiter")


def jackal(*arguments: str) -> str:
    xacro = [
        os.environ["SPIKENAV_XACRO"],
        str(Path(__file__).parents[1] / "urdf/jackal.urdf.xacro"),
        *arguments,
    ]
    return subprocess.run(xacro, check=True, capture_output=True, text=True).stdout


def start(node: str, parameters: dict[str, object]) -> subprocess.Popen[bytes]:
    words = [str(Path(get_package_prefix("spikenav"), "lib", "spikenav", node)), "--ros-args"]
    for name, value in parameters.items():
        words += ["-p", f"{name}:={json.dumps(value)}"]
    return subprocess.Popen(words, env={"RUST_LOG": "warn", **os.environ})


def drive(shared: dict[str, object], bridge: dict[str, object], more: tuple[str, ...] = ()) -> Any:
    """Returns the run's figures. `bridge` has that node's own parameters, and `more` names further nodes."""
    nodes = [start(node, {**shared, "use_sim_time": True}) for node in NODES + more]
    try:
        with tempfile.NamedTemporaryFile("r") as figures:
            own = {**bridge, "exit_when_done": True, "figures": figures.name}
            start("gazebo_classic_bridge", {**shared, **own}).wait()
            return json.load(figures)
    finally:
        for node in nodes:
            node.terminate()
        for node in nodes:
            node.wait()
