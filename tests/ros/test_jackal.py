"""The Jackal's config and remappings, and the doctor, against a stand-in."""

import re
import signal
import subprocess
import threading

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist
from nav2_msgs.action import NavigateToPose
from sensor_msgs.msg import LaserScan, MagneticField
from tf2_msgs.msg import TFMessage

from client import Client, pose_at
from jackal import Jackal, launch_remappings
from stack import DATUM_DEG, ROBOT_NODES, Parameters, Stack

JACKAL: Parameters = {
    "config": "jackal",
    "datum.latitude_deg": DATUM_DEG[0],
    "datum.longitude_deg": DATUM_DEG[1],
}


def consult(stack: Stack, client: Client, parameters: Parameters = JACKAL) -> tuple[int, str]:
    """The doctor's exit status and words."""
    command = stack.command("doctor", parameters)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as doctor:
        client.wait_until(lambda: doctor.poll() is not None, "the doctor")
        words = doctor.communicate()[0]
    print(words)
    return doctor.returncode, words


def test_a_jackal_finds_its_heading_obeys_its_stop_and_arrives(stack: Stack, client: Client) -> None:
    jackal, batches = Jackal(client, yaw_rad=1.0), client.record("tf", TFMessage)
    stack.remappings = launch_remappings()
    for node in ROBOT_NODES:
        stack.start(node, JACKAL)
    client.wait_for_controller("idle", "no mission")
    goal = client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(3, 2))
    client.wait_until(lambda: jackal.speed_mps > 0.2, "the robot to move")
    jackal.is_stopped = True
    client.wait_for_controller("emergency_stop")
    client.wait_until(lambda: jackal.command == Twist(), "a command to stand")
    jackal.is_stopped, jackal.is_safety_stopped = False, True
    client.wait_for_controller("emergency_stop", "safety_stop")
    jackal.is_safety_stopped = False
    assert client.outcome(goal).status == GoalStatus.STATUS_SUCCEEDED
    assert abs(jackal.position_m - complex(3, 2)) < 0.5
    edges = {(edge.header.frame_id, edge.child_frame_id) for batch in batches for edge in batch.transforms}
    assert edges == {("map", "odom"), ("odom", "base_link")}

    client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(30, 2))
    client.wait_until(lambda: jackal.speed_mps > 0.2, "the robot to move")
    jackal.clock_lead_s = 2.0
    client.wait_until(
        lambda: jackal.stale_commands > 20 and jackal.speed_mps == 0, "stale commands to stop it"
    )
    assert "s ahead of this computer's clock" in consult(stack, client)[1]
    stack.stop("arbiter", signal.SIGINT)


def test_the_doctor_passes_a_sound_robot_and_names_each_fault_of_another(
    stack: Stack, client: Client
) -> None:
    jackal = Jackal(client)
    status, words = consult(stack, client, {**JACKAL, "ros.stamped_cmd_vel": False})
    assert (status, "PROBLEM" in words) == (1, True)
    assert f"remap gps/fix to {stack.namespace}/sensors/gps_0/fix" in words
    assert "as a geometry_msgs/msg/TwistStamped" in words
    assert "Set ros.stamped_cmd_vel to true" in words

    stack.remappings = launch_remappings()
    status, words = consult(stack, client)
    assert (status, "PROBLEM" in words) == (0, False)
    assert "sees no obstacle" in words
    assert "Nothing stands" not in words
    status, words = consult(stack, client, {**JACKAL, "ros.range_topics": ["sonar"]})
    assert (status, f"PROBLEM  Nobody publishes {stack.namespace}/sonar" in words) == (1, True)

    jackal.has_fix, jackal.gravity_mps2 = False, 1.0
    field, scan = (
        MagneticField(),
        LaserScan(angle_max=1.0, angle_increment=1.0, range_max=9.0, ranges=[2.0, 2.0]),
    )
    field.magnetic_field.x, scan.header.frame_id = 4e-5, "laser"
    client.repeat("sensors/imu_0/magnetic_field", field)
    client.repeat("sensors/lidar2d_0/scan", scan)
    client.repeat("tf_static", TFMessage())
    client.repeat("wheels", Twist())
    stack.remappings |= {"cmd_vel": "nowhere", "odom": "wheels"}
    _, words = consult(stack, client, {**JACKAL, "localizer.compass": "magnetometer"})
    for fault in (
        "GPS has no fix",
        "accelerations are in g",
        "compass is frozen",
        'does not place scan\'s frame "laser"',
        "tf_static with a QoS",
        "is a geometry_msgs/msg/Twist, not a nav_msgs/msg/Odometry",
        f"Nobody listens to {stack.namespace}/nowhere",
    ):
        assert fault in words


@pytest.mark.parametrize(
    ("gyro_gain", "verdict"),
    [(1.0, "data agrees"), (-1.0, "turn rate has the wrong sign"), (57.3, "in degrees")],
)
def test_the_doctor_judges_a_gyro_in_motion(
    stack: Stack, client: Client, gyro_gain: float, verdict: str
) -> None:
    jackal, lines = Jackal(client), list[str]()
    jackal.gyro_gain, stack.remappings = gyro_gain, launch_remappings()
    command = stack.command("doctor", {**JACKAL, "in_motion": True, "listen_s": 3.0})
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as doctor:
        reader = threading.Thread(target=lambda: lines.extend(doctor.stdout or []))
        reader.start()
        client.wait_until(lambda: any("LEFT" in line for line in lines), "the request to drive")
        for turn_radps, is_done in [
            (0.0, lambda: jackal.position_m.real > 5),
            (1.0, lambda: jackal.yaw_rad > 3.1),
            (-0.6, lambda: jackal.yaw_rad < 2.0),
        ]:
            jackal.steer(1.2, turn_radps)
            client.wait_until(is_done, "the drive")
        jackal.steer(0.0, 0.0)
        client.wait_until(lambda: doctor.poll() is not None, "the doctor")
        reader.join()
    words = "".join(lines)
    print(words)
    assert verdict in words
    assert (doctor.returncode, words.count("PROBLEM")) == ((0, 0) if gyro_gain == 1 else (1, 1))
    speed = re.search(r"measured .*its speed is ([\d.]+)", words)
    assert speed
    assert float(speed[1]) == pytest.approx(1.0, abs=0.05)
