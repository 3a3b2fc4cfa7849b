"""A stand-in for a Clearpath Jackal on Jazzy: its topics, its QoS and its rules for commands."""

import math
import random
import re
from pathlib import Path
from xml.etree import ElementTree

from ament_index_python import get_package_share_directory
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import Imu, NavSatFix
from std_msgs.msg import Bool

from client import Client, Message, pose_at, transform
from stack import DATUM_DEG

PERIOD_S = 0.02
TIMEOUT_S = 0.5
METRES_PER_DEGREE = 111_200
ANTENNA_M = complex(-0.18, 0.126)


def launch_remappings() -> dict[str, str]:
    launch = ElementTree.parse(Path(get_package_share_directory("spikenav"), "launch", "jackal.launch.xml"))
    return {
        rule.attrib["from"]: re.sub(r"\$\(var (gps|imu)\)", "0", rule.attrib["to"])
        for rule in launch.iter("set_remap")
    }


class Jackal:
    """It runs in real time, while the client waits. It starts at the datum, facing `yaw_rad`."""

    def __init__(self, client: Client, yaw_rad: float = 0.0) -> None:
        self.position_m, self.yaw_rad, self._start_rad = 0j, yaw_rad, yaw_rad
        self.speed_mps = self.turn_radps = 0.0
        self.is_stopped = self.is_safety_stopped = False
        self.gyro_gain = 1.0
        self.has_fix = True
        self.gravity_mps2 = 9.81
        self.clock_lead_s = 0.0
        self.stale_commands = 0
        self.command, self._commanded_s = Twist(), -math.inf
        self._node, self._ticks, self._noise = client.node, 0, random.Random(1)
        self._moved_s = self._now_s()
        reliable = QoSProfile(depth=10)
        self._outputs = {
            topic: client.node.create_publisher(type(message), topic, qos)
            for topic, message, qos in [
                ("platform/odom/filtered", Odometry(), reliable),
                ("platform/emergency_stop", Bool(), qos_profile_sensor_data),
                ("platform/safety_stop", Bool(), qos_profile_sensor_data),
                ("sensors/imu_0/data", Imu(), reliable),
                ("sensors/gps_0/fix", NavSatFix(), reliable),
                ("tf", transform("a", "b", 0, 0), reliable),
            ]
        }
        client.latch("tf_static", transform("base_link", "imu_0_link", 0, 0))
        client.node.create_subscription(TwistStamped, "cmd_vel", self._on_command, reliable)
        client.node.create_timer(PERIOD_S, self._tick)

    def _now_s(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9 + self.clock_lead_s)

    def steer(self, speed_mps: float, turn_radps: float) -> None:
        """As by its joystick, until the next call."""
        self.command, self._commanded_s = Twist(), math.inf
        self.command.linear.x, self.command.angular.z = speed_mps, turn_radps

    def _on_command(self, command: Message) -> None:
        stamp_s = Time.from_msg(command.header.stamp).nanoseconds * 1e-9 or self._now_s()
        if self._now_s() - stamp_s > TIMEOUT_S:
            self.stale_commands += 1
        else:
            self.command, self._commanded_s = command.twist, stamp_s

    def _tick(self) -> None:
        now_s = self._now_s()
        elapsed_s, self._moved_s = min(max(now_s - self._moved_s, 0.0), TIMEOUT_S), now_s
        is_locked = self.is_stopped or self.is_safety_stopped
        wanted = Twist() if is_locked or now_s - self._commanded_s > TIMEOUT_S else self.command
        rate_mps2 = 2.0 if abs(wanted.linear.x) > abs(self.speed_mps) else 4.0
        self.speed_mps += max(
            -rate_mps2 * elapsed_s, min(rate_mps2 * elapsed_s, wanted.linear.x - self.speed_mps)
        )
        self.turn_radps += max(-4.0 * elapsed_s, min(4.0 * elapsed_s, wanted.angular.z - self.turn_radps))
        self.yaw_rad += self.turn_radps * elapsed_s
        self.position_m += self.speed_mps * elapsed_s * turned(self.yaw_rad)
        self._ticks += 1
        self._report(Time(seconds=now_s).to_msg())

    def _report(self, stamp: Message) -> None:
        at_m, yaw_rad = self.position_m * turned(-self._start_rad), self.yaw_rad - self._start_rad
        odometry, imu, fix = (
            Odometry(child_frame_id="base_link"),
            Imu(),
            NavSatFix(position_covariance_type=2),
        )
        odometry.pose.pose = pose_at(at_m.real, at_m.imag, yaw_rad).pose
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = self.speed_mps, self.turn_radps
        # Its filter leaves the magnetometer out, so this yaw is no heading.
        imu.orientation = odometry.pose.pose.orientation
        imu.angular_velocity.z, imu.linear_acceleration.z = (
            self.gyro_gain * self.turn_radps,
            self.gravity_mps2,
        )
        error_m = complex(self._noise.gauss(0, 0.02), self._noise.gauss(0, 0.02))
        antenna_m = self.position_m + ANTENNA_M * turned(self.yaw_rad) + error_m
        fix.status.status = 0 if self.has_fix else -1
        fix.latitude = DATUM_DEG[0] + antenna_m.imag / METRES_PER_DEGREE
        fix.longitude = DATUM_DEG[1] + antenna_m.real / METRES_PER_DEGREE / math.cos(
            math.radians(DATUM_DEG[0])
        )
        fix.position_covariance[0] = fix.position_covariance[4] = 0.03**2
        edges = transform("odom", "base_link", at_m.real, at_m.imag, yaw_rad)
        for part, frame in [
            (odometry, "odom"),
            (imu, "imu_0_link"),
            (fix, "gps_0_link"),
            (edges.transforms[0], "odom"),
        ]:
            part.header.stamp, part.header.frame_id = stamp, frame
        due = {"platform/odom/filtered": odometry, "sensors/imu_0/data": imu, "tf": edges}
        if self._ticks % 10 == 0:
            due |= {"sensors/gps_0/fix": fix, "platform/emergency_stop": Bool(data=self.is_stopped)}
            due["platform/safety_stop"] = Bool(data=self.is_safety_stopped)
        for topic, message in due.items():
            self._outputs[topic].publish(message)


def turned(angle_rad: float) -> complex:
    return complex(math.cos(angle_rad), math.sin(angle_rad))
