"""What only ROS can do wrong: qualities of service, frames, signals and malformed messages."""

import math
import signal
import subprocess

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import Imu, LaserScan, NavSatFix, Range
from std_msgs.msg import Bool

from client import LATCHED, RELIABLE, Client, pose_at, transform
from stack import OPEN_GROUND, Stack


@pytest.mark.parametrize("is_latched", [True, False])
def test_an_emergency_stop_holds_even_across_a_restart(
    stack: Stack, client: Client, is_latched: bool
) -> None:
    stack.simulate({**OPEN_GROUND, "navigator.stuck_after_s": 1e4})
    client.drive_off()
    button = client.node.create_publisher(Bool, "emergency_stop", LATCHED if is_latched else RELIABLE)
    pressing = client.node.create_timer(0.02, lambda: button.publish(Bool(data=True)))
    client.wait_for_controller("emergency_stop")
    client.wait_for_mission("paused")
    pressing.cancel()
    stopped_at = client.wait_for_standstill()

    stack.stop("arbiter", signal.SIGTERM)
    client.wait_for_controller("idle", "shutting down")
    stack.restart("arbiter")
    client.wait_for_controller("emergency_stop")
    assert client.wait_for_standstill().position.x == pytest.approx(stopped_at.position.x, abs=0.1)

    client.node.create_timer(0.02, lambda: button.publish(Bool(data=False)))
    client.wait_for_motion()


@pytest.mark.parametrize("kind", ["scan", "sonar"])
def test_the_guard_stops_for_an_obstacle_and_for_a_sensor_it_cannot_use(
    stack: Stack, client: Client, kind: str
) -> None:
    # The client's sensor keeps real time, so the time-out must outlast its pauses.
    settings = {"ros.range_topics": ["sonar"], "arbiter.input_timeout_s": 3.0, "navigator.stuck_after_s": 1e4}
    stack.simulate({**OPEN_GROUND, **settings}, real_time_factor=3.0)
    client.drive_off()
    scan = LaserScan(angle_min=-0.1, angle_max=0.1, angle_increment=0.1, range_max=9.0, ranges=[0.045] * 3)
    reading = scan if kind == "scan" else Range(field_of_view=0.3, max_range=4.0, range=0.02)
    reading.header.frame_id = "bumper"

    sensing = client.repeat(kind, reading)
    client.wait_for_controller("fault", kind)
    client.wait_until(lambda: "bumper" in client.health("arbiter").get(f"dropped on {kind}", ""), "the cause")
    client.latch("tf_static", transform("base_link", "bumper", 0.254, 0))
    assert client.wait_for_controller("follower", "stopped by the guard").command == Twist()

    if kind == "scan":
        reading.ranges = [math.inf] * 3
    else:
        reading.range = math.inf
    client.wait_for_motion()
    sensing.cancel()
    client.wait_for_controller("fault", f"{kind} is silent")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=lambda how: how.name)
def test_on_a_signal_the_arbiter_sends_zero_and_all_exit_cleanly(
    stack: Stack, client: Client, how: signal.Signals
) -> None:
    commands = client.record("cmd_vel", Twist)
    stack.simulate()
    client.drive_off()
    client.next(commands, lambda command: command.linear.x > 0, "a command")

    assert stack.stop("arbiter", how) == 0
    client.wait_until(lambda: commands[-1] == Twist(), "the arbiter's last word")
    assert [stack.stop(node, how) for node in list(stack.processes)] == [0] * 5


def test_a_node_shuts_its_ros_context_down_before_it_exits(stack: Stack) -> None:
    doctor = [*stack.command("doctor", {"listen_s": 1.0}), "--log-level", "debug"]
    log = subprocess.run(doctor, capture_output=True, text=True, check=False).stderr
    # The doctor has a second context, for listing the topics.
    assert log.count("Shutting down ROS client library") == 2


def test_commands_can_be_stamped(stack: Stack, client: Client) -> None:
    commands = client.record("cmd_vel", TwistStamped)
    stack.simulate({**OPEN_GROUND, "ros.stamped_cmd_vel": True})
    client.drive_off()

    header = client.next(commands, lambda command: command.twist.linear.x > 0, "a command").header
    assert header.frame_id == "base_link"
    assert 0 < header.stamp.sec + header.stamp.nanosec / 1e9 < 1e6, "the stamp is simulated time"


def test_malformed_messages_are_counted_and_the_robot_drives_on(stack: Stack, client: Client) -> None:
    stack.simulate()
    fix, imu, odometry, grid = NavSatFix(latitude=math.nan), Imu(), Odometry(), OccupancyGrid(data=[0] * 5)
    fix.status.status = 0
    imu.angular_velocity.z = math.inf
    odometry.twist.twist.linear.x = math.nan
    grid.header.frame_id = "map"
    grid.info.width, grid.info.height, grid.info.resolution = 2**31, 3, 1.0
    client.latch("map", grid)
    streams = {"gps/fix": fix, "imu/data": imu, "odom": odometry, "goal_pose": pose_at(1, 1, frame="")}
    for topic, message in streams.items():
        client.repeat(topic, message)

    def is_all_counted() -> bool:
        counted = client.health("localizer") | client.health("navigator") | client.health("wavefront_planner")
        return all(f"dropped on {topic}" in counted for topic in [*streams, "map"])

    client.wait_until(is_all_counted, "every drop to be counted")
    client.drive_off()
