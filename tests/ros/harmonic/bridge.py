"""Stands in for ros_gz's spawner and bridge and for robot_state_publisher, which the local ROS 2 lacks.

Usage: bridge.py URDF X,Y,YAW [--ros-args ...]. It carries the topics of gazebo/bridge.yaml and, as ros_gz
does, changes no unit, axis or frame. For the tests it adds `ground_truth`.
"""

import array
import importlib
import math
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import rclpy
import yaml
from geometry_msgs.msg import TransformStamped
from gz import transport14 as transport
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointField
from tf2_msgs.msg import TFMessage

TOPICS = Path(__file__).parents[3] / "gazebo" / "bridge.yaml"
QUEUE = 10
PATIENCE_MS = 60_000
TRUTH = """<gazebo>
  <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
    <odom_topic>/ground_truth</odom_topic>
  </plugin>
</gazebo>"""

# Generated types carry no annotations.
Message = Any


def copy(source: Message, target: Message, fields: str = "x y z") -> None:
    for field in fields.split():
        setattr(target, field, getattr(source, field))


def named(source: Message, key: str) -> str:
    return next((pair.value[0] for pair in source.header.data if pair.key == key), "")


def header(source: Message, target: Message) -> None:
    stamp = source.header.stamp
    target.header.stamp.sec, target.header.stamp.nanosec = stamp.sec, stamp.nsec
    target.header.frame_id = named(source, "frame_id")


def pose(source: Message, position: Message, orientation: Message) -> None:
    copy(source.position, position)
    copy(source.orientation, orientation, "x y z w")


def clock(source: Message, target: Message) -> None:
    target.clock.sec, target.clock.nanosec = source.sim.sec, source.sim.nsec


def odometry(source: Message, target: Message) -> None:
    target.child_frame_id = named(source, "child_frame_id")
    pose(source.pose, target.pose.pose.position, target.pose.pose.orientation)
    twist(source.twist, target.twist.twist)


def twist(source: Message, target: Message) -> None:
    copy(source.linear, target.linear)
    copy(source.angular, target.angular)


def transforms(source: Message, target: Message) -> None:
    for given in source.pose:
        edge = TransformStamped(child_frame_id=named(given, "child_frame_id"))
        header(given, edge)
        pose(given, edge.transform.translation, edge.transform.rotation)
        target.transforms.append(edge)


def joints(source: Message, target: Message) -> None:
    target.name = [joint.name for joint in source.joint]
    target.position = [joint.axis1.position for joint in source.joint]


def fix(source: Message, target: Message) -> None:
    target.header.frame_id, target.status.status = source.frame_id, target.status.STATUS_FIX
    target.latitude, target.longitude = source.latitude_deg, source.longitude_deg


def imu(source: Message, target: Message) -> None:
    copy(source.orientation, target.orientation, "x y z w")
    copy(source.angular_velocity, target.angular_velocity)
    copy(source.linear_acceleration, target.linear_acceleration)


def compass(source: Message, target: Message) -> None:
    copy(source.field_tesla, target.magnetic_field)


def image(source: Message, target: Message) -> None:
    copy(source, target, "width height step")
    target.encoding = "32FC1" if source.step == 4 * source.width else "rgb8"
    target.data = array.array("B", source.data)


def camera_info(source: Message, target: Message) -> None:
    copy(source, target, "width height")
    target.k, target.p = list(source.intrinsics.k), list(source.projection.p)


def cloud(source: Message, target: Message) -> None:
    copy(source, target, "width height point_step row_step is_bigendian is_dense")
    # Gazebo counts the types from 0, and ROS from 1.
    target.fields = [
        PointField(name=field.name, offset=field.offset, datatype=field.datatype + 1, count=field.count)
        for field in source.field
    ]
    target.data = array.array("B", source.data)


def scan(source: Message, target: Message) -> None:
    copy(source, target, "angle_min angle_max range_min range_max")
    target.header.frame_id, target.angle_increment = source.frame, source.angle_step
    target.ranges = array.array("f", source.ranges)


CONVERSIONS: dict[str, Callable[[Message, Message], None]] = {
    "Clock": clock,
    "Twist": twist,
    "Odometry": odometry,
    "Pose_V": transforms,
    "Model": joints,
    "NavSat": fix,
    "IMU": imu,
    "Magnetometer": compass,
    "Image": image,
    "LaserScan": scan,
    "CameraInfo": camera_info,
    "PointCloudPacked": cloud,
}


def gazebo_type(name: str) -> Any:
    module = re.sub("(Factory|Packed|Info)", r"_\1", name).lower()
    return getattr(importlib.import_module(f"gz.msgs11.{module}_pb2"), name)


def carry(node: Any, gazebo: Any, topic: dict[str, str]) -> None:
    package, _, name = topic["ros_type_name"].split("/")
    ros_kind = getattr(importlib.import_module(f"{package}.msg"), name)
    gazebo_kind = gazebo_type(topic["gz_type_name"].removeprefix("gz.msgs."))
    is_to_ros = topic["direction"] == "GZ_TO_ROS"
    if is_to_ros:
        publisher = node.create_publisher(ros_kind, topic["ros_topic_name"], QUEUE)
    else:
        publisher = gazebo.advertise(topic["gz_topic_name"], gazebo_kind)

    def pass_on(source: Message) -> None:
        target = ros_kind() if is_to_ros else gazebo_kind()
        if is_to_ros and hasattr(target, "header"):
            header(source, target)
        CONVERSIONS[gazebo_kind.__name__](source, target)
        publisher.publish(target)

    if is_to_ros:
        gazebo.subscribe(gazebo_kind, topic["gz_topic_name"], pass_on)
    else:
        node.create_subscription(ros_kind, topic["ros_topic_name"], pass_on, QUEUE)


def publish_fixed_joints(node: Any, urdf: ElementTree.Element) -> None:
    edges = []
    for joint in urdf.findall("joint[@type='fixed']"):
        parts = {part.tag: part.attrib for part in joint}
        edge = TransformStamped(child_frame_id=parts["child"]["link"])
        edge.header.frame_id = parts["parent"]["link"]
        shift, turn = edge.transform.translation, edge.transform.rotation
        shift.x, shift.y, shift.z = map(float, parts["origin"]["xyz"].split())
        halves_rad = [float(angle) / 2 for angle in parts["origin"]["rpy"].split()]
        (sr, sp, sy), (cr, cp, cy) = map(math.sin, halves_rad), map(math.cos, halves_rad)
        turn.x, turn.y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
        turn.z, turn.w = cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy
        edges.append(edge)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_publisher(TFMessage, "tf_static", latched).publish(TFMessage(transforms=edges))


def publish_truth(node: Any, gazebo: Any) -> None:
    publisher = node.create_publisher(Odometry, "ground_truth", QUEUE)

    def pass_on(source: Message) -> None:
        truth = Odometry()
        header(source, truth)
        odometry(source, truth)
        publisher.publish(truth)

    gazebo.subscribe(gazebo_type("Odometry"), "/ground_truth", pass_on)


def spawn(gazebo: Any, urdf: ElementTree.Element, start: str) -> None:
    def ask(service: str, request: Message, answer: str) -> Message:
        while service not in gazebo.service_list():
            time.sleep(0.1)
        is_answered, reply = gazebo.request(service, request, type(request), gazebo_type(answer), PATIENCE_MS)
        assert is_answered, service
        return reply

    urdf.append(ElementTree.fromstring(TRUTH))
    order = gazebo_type("EntityFactory")(sdf=ElementTree.tostring(urdf, encoding="unicode"))
    order.pose.position.x, order.pose.position.y, yaw_rad = map(float, start.split(","))
    order.pose.position.z = 0.12
    order.pose.orientation.z, order.pose.orientation.w = math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
    world = ask("/gazebo/worlds", gazebo_type("Empty")(), "StringMsg_V").data[0]
    assert ask(f"/world/{world}/create", order, "Boolean").data


def main() -> None:
    rclpy.init()
    node, gazebo = rclpy.create_node("bridge", start_parameter_services=False), transport.Node()
    urdf = ElementTree.parse(sys.argv[1]).getroot()
    # First, for a request holds Python's lock, and its answer would queue behind a subscriber that wants it.
    spawn(gazebo, urdf, sys.argv[2])
    for topic in yaml.safe_load(TOPICS.read_text()):
        carry(node, gazebo, topic)
    publish_fixed_joints(node, urdf)
    publish_truth(node, gazebo)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
