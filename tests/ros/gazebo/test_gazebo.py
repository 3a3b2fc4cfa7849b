"""The nodes in real Gazebo Classic physics. scripts/test-gazebo runs these."""

import json
import math
import os
import signal
import subprocess
from pathlib import Path
from typing import Any

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Image, Imu, LaserScan, MagneticField, NavSatFix, Range

from client import Client, place_of, yaw_of
from stack import DATUM_DEG, LEARNING_NODES, OPEN_GROUND, ROBOT_NODES, Parameters, Stack

ROOT = Path(__file__).parents[3]
BRIDGE = "gazebo_classic_bridge"
RUN_PATIENCE_S = 900
METRES_PER_DEGREE = 111_200

WALL = """
start: [0, 0, 0]
goals: [[1, 0]]
config: sonars
settings:
  sim: {lidar_rate_hz: 10, camera_rate_hz: 5, sonar_miss_share: 0, compass_bias_deg: 0, compass_sigma_deg: 0}
  datum: {latitude_deg: 47, longitude_deg: 8, yaw_rad: 0.5}
props:
  post: {diameter_m: 1, height_m: 1, within: [3, 0, 3, 0], shade: [0, 0]}
"""

SHORT_CONDITIONING = """
world: conditioning.world
start: [-3, 0, 0]
goals: [[0.2, 0, 0]]
settings:
  localizer.source: odometry
  sim: {gps_rate_hz: 0, camera_rate_hz: 10}
happenings:
  - {at_s: 20, go_to: [0.2, 0, 0], times: 7, every_s: 12}
  - {at_s: 12, light: white_lamp, for_s: 2, times: 7, every_s: 12}
  - {at_s: 25, shake: platform, for_s: 2, times: 5, every_s: 12}
  - {at_s: 96, light: blue_lamp, for_s: 2}
"""


def urdf(robot: str) -> str:
    command = [os.environ["SPIKENAV_XACRO"], str(ROOT / "urdf" / f"{robot}.urdf.xacro")]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def run(
    stack: Stack, folder: Path, shared: Parameters, more: tuple[str, ...] = (), robot: str = "jackal"
) -> Any:
    """Drives the scenario's mission, and returns its figures."""
    for node in ROBOT_NODES + more:
        stack.start(node, {**shared, "use_sim_time": True})
    figures = folder / "figures.json"
    own = {"real_time_factor": 10.0, "exit_when_done": True, "figures": str(figures)}
    stack.start(BRIDGE, {**shared, **own, "robot_description": urdf(robot)})
    stack.processes[BRIDGE].wait(RUN_PATIENCE_S)
    print(figures.read_text())
    return json.loads(figures.read_text())


def descendants(pid: int) -> list[int]:
    children = [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    return children + [later for child in children for later in descendants(child)]


def is_running(pid: int) -> bool:
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def test_every_sensor_tells_the_truth_and_the_wheels_stop_when_commands_cease(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    (tmp_path / "wall.yaml").write_text(WALL)
    kinds = {"gps/fix": NavSatFix, "imu/data": Imu, "imu/mag": MagneticField, "odom": Odometry}
    kinds |= {"scan": LaserScan, "sonar/front": Range, "sonar/left": Range, "camera/image": Image}
    heard = {topic: client.record(topic, kind) for topic, kind in kinds.items()}
    own = {"scenario": str(tmp_path / "wall.yaml"), "start_mission": False}
    stack.start(BRIDGE, {**own, "robot_description": urdf("jackal")})
    client.wait_until(lambda: all(len(messages) > 3 for messages in heard.values()), "every sensor")
    assert heard["imu/data"][-1].linear_acceleration.z == pytest.approx(9.8, abs=0.3)
    assert min(heard["scan"][-1].ranges) == pytest.approx(2.5 - 0.055, abs=0.05)
    assert heard["sonar/front"][-1].range == pytest.approx(2.5 - 0.25, abs=0.1)
    assert math.isinf(heard["sonar/left"][-1].range)
    picture = heard["camera/image"][-1]
    row = picture.data[picture.step * (picture.height // 2 - 5) :]
    assert row[3 * (picture.width // 2) + 2] < 40 < 150 < row[2], "a black post against the sky"

    command = Twist()
    command.linear.x, command.angular.z = 0.8, 0.5
    sending = client.repeat("cmd_vel", command)
    moving = client.next(client.truth, lambda truth: yaw_of(truth.pose.pose) > 1.2, "a turn").twist.twist
    assert (moving.linear.x, moving.angular.z) == pytest.approx((0.8, 0.5), abs=0.1)
    assert heard["imu/data"][-1].angular_velocity.z == pytest.approx(0.5, abs=0.1)
    sending.cancel()
    pose = client.wait_for_standstill()
    assert yaw_of(pose) < 1.2 + 0.5 * 1.5
    assert math.dist(place_of(heard["odom"][-1].pose.pose), place_of(pose)) < 0.4

    client.next(heard["gps/fix"], bool, "a fix")
    fix = client.next(heard["gps/fix"], bool, "a fix")
    east_m = (fix.longitude - DATUM_DEG[1]) * METRES_PER_DEGREE * math.cos(math.radians(DATUM_DEG[0]))
    on_earth = complex(east_m, (fix.latitude - DATUM_DEG[0]) * METRES_PER_DEGREE)
    assert abs(on_earth - complex(*place_of(pose)) * complex(math.cos(0.5), math.sin(0.5))) < 0.15
    field = heard["imu/mag"][-1].magnetic_field
    declination_rad = math.radians(3.3)
    assert math.atan2(field.x, field.y) - declination_rad == pytest.approx(yaw_of(pose) + 0.5, abs=0.03)

    server = descendants(stack.processes[BRIDGE].pid)
    assert server
    stack.stop(BRIDGE, signal.SIGKILL)
    client.wait_until(lambda: not any(map(is_running, server)), "gzserver to end with its bridge")


def test_the_park_mission_arrives_on_gps_and_compass(stack: Stack, tmp_path: Path) -> None:
    figures = run(stack, tmp_path, {"scenario": "park"})
    assert (figures["reached"], figures["collisions"]) == (True, 0)
    assert figures["distance_m"] > 80


def test_the_six_wheeled_rover_turns_round_and_arrives(stack: Stack, tmp_path: Path) -> None:
    figures = run(stack, tmp_path, {**OPEN_GROUND, "goal": "-2,1", "config": "rover"}, robot="rover")
    assert figures["reached"]


def test_conditioning_learns_from_the_rendered_camera(stack: Stack, tmp_path: Path) -> None:
    (tmp_path / "short.yaml").write_text(SHORT_CONDITIONING)
    figures = run(stack, tmp_path, {"scenario": str(tmp_path / "short.yaml")}, LEARNING_NODES)
    responses = [figures[f"responded_{when}"] for when in ("before", "to_unpaired", "after")]
    assert responses == [False, False, True]


def test_it_steps_aside_for_someone_who_walks_straight_at_it(stack: Stack, tmp_path: Path) -> None:
    scenario = tmp_path / "oncoming.yaml"
    scenario.write_text(
        "config: lidar\nstart: [0, 0, 0]\ngoals: [[6, 0]]\n"
        "props: {walker: {diameter_m: 0.5, height_m: 1.7, track: [[0, 9, 0], [10, -3, 0]]}}"
    )
    figures = run(stack, tmp_path, {"scenario": str(scenario)})
    assert (figures["reached"], figures["collisions"]) == (True, 0)
    assert figures["frechet_m"] > 0.6, "its plan ran straight through the walker"


def test_a_car_turns_in_an_alley(stack: Stack, tmp_path: Path) -> None:
    shared: Parameters = {"scenario": "three-point-turn", "goal": "-4,0"}
    figures = run(stack, tmp_path, shared, robot="car")
    assert (figures["reached"], figures["collisions"]) == (True, 0)


def test_the_dvs_avoider_passes_a_barrel_on_emulated_events(stack: Stack, tmp_path: Path) -> None:
    scenario = tmp_path / "barrel.yaml"
    scenario.write_text(
        "start: [0, 0, 0]\ngoals: [[11, 0]]\nsettings: {sim.has_event_camera: true}\n"
        "props: {barrel: {diameter_m: 0.6, height_m: 0.9, within: [6, 0.1, 6, 0.1]}}"
    )
    figures = run(stack, tmp_path, {"scenario": str(scenario)}, ("dvs_emulator", "dvs_avoider"))
    assert (figures["reached"], figures["collisions"]) == (True, 0)
    assert figures["frechet_m"] > 0.4, "its plan ran straight through the barrel"
