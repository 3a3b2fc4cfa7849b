"""The scenery in Gazebo Classic's camera. scripts/test-gazebo runs this."""

import json
from pathlib import Path

import numpy as np
from sensor_msgs.msg import Image

from client import Client
from stack import ROBOT_NODES, Stack
from test_gazebo import BRIDGE, RUN_PATIENCE_S, urdf

TRAIL = """
start: [3, 2, 0.8]
trail: {length_m: 6, width_m: 1.2, trees: 5, by_hand_mps: 1}
scenery: {ground: grass, dappled_shadows: 0.2}
settings:
  camera: {height_m: 0.45, pitch_deg: 15}
  sim.camera_rate_hz: 5
"""


def test_a_person_drives_along_a_dirt_trail_that_the_camera_sees_in_the_grass(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    scenario, figures = tmp_path / "trail.yaml", tmp_path / "figures.json"
    scenario.write_text(TRAIL)
    pictures = client.record("camera/image", Image)
    for node in ROBOT_NODES:
        stack.start(node, {"scenario": str(scenario), "use_sim_time": True})
    own = {"real_time_factor": 10.0, "exit_when_done": True, "figures": str(figures)}
    stack.start(BRIDGE, {"scenario": str(scenario), **own, "robot_description": urdf("jackal")})
    client.wait_until(lambda: len(pictures) > 2, "pictures")
    ground = np.array(pictures[2].data, dtype=float).reshape(96, 128, 3)[40:50]
    greenness = (ground[..., 1] - ground[..., 0]).mean(axis=0)
    assert greenness[56:72].mean() < 0 < min(greenness[:10].mean(), greenness[-10:].mean())

    stack.processes[BRIDGE].wait(RUN_PATIENCE_S)
    result = json.loads(figures.read_text())
    assert (result["reached"], result["trail"]["along_m"]) == (True, 6)
