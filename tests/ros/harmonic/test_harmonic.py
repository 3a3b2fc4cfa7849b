"""The worlds, the robots and the nodes in real Gazebo Harmonic. scripts/test-harmonic runs these."""

import math
import os
import signal
import statistics
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Image, Imu, JointState, LaserScan, MagneticField, NavSatFix
from spikenav.msg import Waypoint
from spikenav.srv import FollowRoute

from client import Client, Message, place_of, yaw_of
from stack import LEARNING_NODES, ROBOT_NODES, Stack

ROOT = Path(__file__).parents[3]
PARK_DATUM_DEG = (33.6455, -117.8433)
PARK_DECLINATION_RAD = math.radians(11.3)
METRES_PER_DEGREE = 111_100
LONGEST_MISSION_S = 400
# The walls of worlds/dead-end.world: west, south, east and north edge.
ALLEY_M = [(3, 1, 16, 1.2), (3, -1.2, 16, -1), (16, -1.2, 16.2, 1.2), (3, 1.2, 3.2, 4), (3, -4, 3.2, -1.2)]
JACKAL_HALF_WIDTH_M = 0.215

# Takes the world, the robot and its start.
Harmonic = Callable[[str, str, str], None]


@pytest.fixture
def harmonic(stack: Stack, tmp_path: Path) -> Iterator[Harmonic]:
    """Starts what launch/harmonic.launch.xml does, but for the stack."""
    processes: list[subprocess.Popen[bytes]] = []

    def start(world: str, robot: str, pose: str) -> None:
        urdf = tmp_path / "robot.urdf"
        xacro = [os.environ["SPIKENAV_XACRO"], f"{ROOT}/urdf/{robot}.urdf.xacro", "harmonic:=true"]
        subprocess.run([*xacro, "-o", str(urdf)], check=True)
        server = ["micromamba", "run", "--prefix", os.environ["SPIKENAV_HARMONIC"], "env"]
        server += [f"GZ_SIM_SERVER_CONFIG_PATH={ROOT}/gazebo/server.config", f"GZ_HOMEDIR={tmp_path}"]
        server += ["gz", "sim", "-r", "-s", "--headless-rendering", "--seed", "1"]
        server += [f"{ROOT}/worlds/{world}.world"]
        bridge = [os.environ["SPIKENAV_BRIDGE_PYTHON"], str(Path(__file__).with_name("bridge.py"))]
        bridge += [str(urdf), pose, "--ros-args", "-r", f"__ns:={stack.namespace}"]
        processes.extend(subprocess.Popen(words, start_new_session=True) for words in (server, bridge))
        stack.start("cmd_vel_watchdog", {"use_sim_time": True})

    yield start
    for process in processes:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def seconds(message: Message) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def let_pass(client: Client, duration_s: float) -> list[Message]:
    """Returns the truths of that much simulated time."""
    first = len(client.truth)
    end_s = seconds(client.next(client.truth, bool, "the robot")) + duration_s
    client.next(client.truth, lambda truth: seconds(truth) > end_s, "time to pass")
    return client.truth[first:]


def drive(stack: Stack, client: Client, world: str, goal: tuple[float, float]) -> None:
    """Returns when the Jackal's mission has arrived."""
    shared = {"scenario": world, "config": f"jackal,{ROOT}/gazebo/harmonic.yaml"}
    for node in (*ROBOT_NODES, *LEARNING_NODES, "openspace_avoider", "dvs_avoider"):
        stack.start(node, {**shared, "use_sim_time": True, "ros.stamped_cmd_vel": False})
    let_pass(client, 1)
    assert client.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=goal[0], y_m=goal[1])]).success
    while client.mission[-1].state not in ("arrived", "failed"):
        assert seconds(let_pass(client, 1)[-1]) < LONGEST_MISSION_S, client.control[-1]
    assert client.mission[-1].state == "arrived"
    assert client.control
    assert not [status for status in client.control if "disagree" in status.reason]
    assert math.dist(place_of(client.truth[-1].pose.pose), goal) < 1.5


def mean_twist(odometries: list[Message]) -> tuple[float, float]:
    twists = [odometry.twist.twist for odometry in odometries]
    return statistics.mean(t.linear.x for t in twists), statistics.mean(t.angular.z for t in twists)


@pytest.mark.parametrize("robot", ["jackal", "rover"])
def test_the_robot_drives_as_told_and_its_sensors_agree(
    harmonic: Harmonic, client: Client, robot: str
) -> None:
    kinds = {"gps/fix": NavSatFix, "imu/data": Imu, "imu/mag": MagneticField, "odom": Odometry}
    kinds |= {"camera/image": Image, "joint_states": JointState}
    heard = {topic: client.record(topic, kind) for topic, kind in kinds.items()}
    harmonic("park", robot, "12.5,77.5,1")
    client.wait_until(lambda: all(heard.values()), "every sensor")
    let_pass(client, 1)

    command = Twist()
    sending = client.repeat("cmd_vel", command)
    for told in ((0.4, 0.0), (0.4, 0.5), (0.0, -1.0)):
        command.linear.x, command.angular.z = told
        let_pass(client, 1)
        speed_mps, turn_radps = mean_twist(let_pass(client, 1))
        print(f"{robot}, told {told}: {speed_mps:.3f} m/s, {turn_radps:.3f} rad/s")
        assert speed_mps == pytest.approx(told[0], abs=0.05)
        assert turn_radps == pytest.approx(told[1], rel=0.2, abs=0.01)
        assert mean_twist(heard["odom"][-25:]) == pytest.approx(told, abs=0.02)
        gyro_radps = statistics.mean(imu.angular_velocity.z for imu in heard["imu/data"][-40:])
        assert gyro_radps == pytest.approx(turn_radps, abs=0.05)
    sending.cancel()
    let_pass(client, 1)
    still = let_pass(client, 4)
    pose = still[-1].pose.pose
    assert yaw_of(pose) == pytest.approx(yaw_of(still[0].pose.pose), abs=0.001), "the watchdog has stopped it"

    assert yaw_of(heard["imu/data"][-1]) == pytest.approx(yaw_of(pose), abs=0.01)
    assert heard["imu/data"][-1].linear_acceleration.z == pytest.approx(9.8, abs=0.3)
    fields = [compass.magnetic_field for compass in heard["imu/mag"][-30:]]
    ahead_t, left_t = statistics.mean(f.x for f in fields), statistics.mean(f.y for f in fields)
    assert math.hypot(ahead_t, left_t) == pytest.approx(24e-6, rel=0.2)
    assert math.atan2(ahead_t, left_t) - PARK_DECLINATION_RAD == pytest.approx(yaw_of(pose), abs=0.05)
    fixes = heard["gps/fix"][-15:]
    north_m = (statistics.mean(fix.latitude for fix in fixes) - PARK_DATUM_DEG[0]) * METRES_PER_DEGREE
    east_m = (statistics.mean(fix.longitude for fix in fixes) - PARK_DATUM_DEG[1]) * METRES_PER_DEGREE
    assert math.dist((east_m * math.cos(math.radians(PARK_DATUM_DEG[0])), north_m), place_of(pose)) < 0.8
    frames = [heard[topic][-1].header.frame_id for topic in ("gps/fix", "imu/data", "odom", "camera/image")]
    assert frames == ["gps_link", "imu_link", "odom", "camera_link"]


def test_the_lidar_and_the_camera_see_a_wall_where_it_is(harmonic: Harmonic, client: Client) -> None:
    scans, pictures = client.record("scan", LaserScan), client.record("camera/image", Image)
    harmonic("dead-end", "jackal", "0,3.5,0.3")
    client.wait_until(lambda: scans and pictures, "a scan and a picture")
    let_pass(client, 1)

    def range_m(bearing_rad: float) -> float:
        scan = scans[-1]
        return float(scan.ranges[round((bearing_rad - scan.angle_min) / scan.angle_increment)])

    assert range_m(-0.3) == pytest.approx(3 - 0.055 * math.cos(0.3), abs=0.05)
    assert math.isinf(range_m(0.3))
    picture = pictures[-1]
    blues = picture.data[picture.step * (picture.height // 2 - 10) + 2 :: 3]
    assert blues[picture.width * 3 // 4] + 30 < blues[picture.width // 4], "the wall is on the right"


def test_the_park_mission_arrives(harmonic: Harmonic, stack: Stack, client: Client) -> None:
    harmonic("park", "jackal", "12.5,77.5,0")
    drive(stack, client, "park", (77.5, 27.5))


def test_the_jackal_finds_its_way_round_a_blind_alley(
    harmonic: Harmonic, stack: Stack, client: Client
) -> None:
    harmonic("dead-end", "jackal", "0,0,0")
    drive(stack, client, "dead-end", (20.0, 0.0))
    nearest_m = min(
        math.hypot(max(west - x_m, 0, x_m - east), max(south - y_m, 0, y_m - north))
        for x_m, y_m in (place_of(truth.pose.pose) for truth in client.truth)
        for west, south, east, north in ALLEY_M
    )
    print(f"its centre came within {nearest_m:.2f} m of a wall")
    assert nearest_m > JACKAL_HALF_WIDTH_M + 0.05
