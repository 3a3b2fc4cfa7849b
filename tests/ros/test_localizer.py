"""The localizer alone, on the system's clock."""

import math

import pytest
from geographic_msgs.msg import GeoPose
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix
from spikenav.msg import Localization
from tf2_msgs.msg import TFMessage

from client import LATCHED, Client, place_of, pose_at, transform, yaw_of
from stack import Stack


def test_the_first_fix_becomes_the_datum(stack: Stack, client: Client) -> None:
    poses = client.record("pose", Localization)
    stack.start("localizer", {})
    client.next(poses, lambda pose: pose.fault == "gps/fix is silent", "the cause")

    fix = NavSatFix(latitude=-33.9, longitude=151.2)
    fix.status.status = 0
    client.repeat("gps/fix", fix)
    pose = client.next(poses, lambda pose: not pose.fault, "a pose")
    assert place_of(pose.pose) == pytest.approx((0, 0), abs=0.01)
    datums = client.record("datum", GeoPose, LATCHED)
    client.wait_until(lambda: datums, "the datum")
    assert (datums[0].position.latitude, datums[0].position.longitude) == (-33.9, 151.2)


def test_map_to_odom_puts_the_odometry_at_the_pose(stack: Stack, client: Client) -> None:
    batches = client.record("tf", TFMessage)
    stack.start(
        "localizer", {"localizer.source": "odometry", "localizer.initial_pose": [10.0, 5.0, math.pi / 2]}
    )
    odometry = Odometry()
    odometry.pose.pose = pose_at(2, 0).pose
    client.repeat("odom", odometry)

    (edge,) = client.next(batches, bool, "tf").transforms
    assert (edge.header.frame_id, edge.child_frame_id) == ("map", "odom")
    assert (edge.transform.translation.x, edge.transform.translation.y) == pytest.approx((10, 5))
    global_odometry = client.next(client.record("odometry/global", Odometry), bool, "the pose")
    assert place_of(global_odometry.pose.pose) == pytest.approx((10, 7))


def test_a_pose_from_tf_lapses_when_tf_falls_silent(stack: Stack, client: Client) -> None:
    poses = client.record("pose", Localization)
    stack.start("localizer", {"localizer.source": "tf"})
    client.latch("tf_static", transform("map", "odom", 1, 0, math.pi / 2))
    sending = client.repeat("tf", transform("odom", "base_link", 2, 0))

    pose = client.next(poses, lambda pose: not pose.fault, "a pose").pose
    assert (*place_of(pose), yaw_of(pose)) == pytest.approx((1, 2, math.pi / 2))
    sending.cancel()
    client.next(poses, lambda pose: "tf" in pose.fault, "the pose to lapse")
