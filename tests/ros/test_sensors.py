"""Sensors as real drivers send them, through the nodes."""

import json
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from spikenav.msg import SensorStatusArray

from client import Client, place_of, pose_at
from stack import Stack


def simulate(stack: Stack, folder: Path, fault: dict[str, str]) -> None:
    post = {"diameter_m": 0.4, "height_m": 1, "within": [3, -3, 4, -2]}
    scenario = {
        "start": [0, 0, 0],
        "goals": [[6, 0]],
        "config": "lidar",
        "props": {"post": post},
        "happenings": {"at_s": 0, **fault},
    }
    (folder / "scenario.yaml").write_text(json.dumps(scenario))
    stack.simulate({"scenario": str(folder / "scenario.yaml")}, real_time_factor=4.0)


@pytest.mark.parametrize(
    ("fault", "node", "topic", "words"),
    [
        ({"fault": "reversed", "sensor": "imu"}, "localizer", "imu/data", "wrong sign"),
        ({"fault": "no_twist"}, "localizer", "odom", "left at 0"),
        ({"fault": "no_status"}, "localizer", "gps/fix", "status"),
        ({"fault": "zero_for_no_return"}, "arbiter", "scan", "no return"),
    ],
)
def test_it_arrives_and_names_the_faulty_sensor(
    stack: Stack, client: Client, tmp_path: Path, fault: dict[str, str], node: str, topic: str, words: str
) -> None:
    reports = client.record("sensor_status", SensorStatusArray)
    simulate(stack, tmp_path, fault)
    client.wait_for_controller("idle", "no mission")
    goal = client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(-2, 4))
    assert client.outcome(goal).status == GoalStatus.STATUS_SUCCEEDED
    assert place_of(client.truth[-1].pose.pose) == pytest.approx((-2, 4), abs=0.4)
    newest = {sensor.topic: sensor for report in reports for sensor in report.sensors}
    assert {name for name, sensor in newest.items() if sensor.state == "corrected"} == {topic}
    assert words in newest[topic].reason
    client.wait_until(lambda: words in client.health(node).get(topic, ""), "the diagnostics")


def test_a_base_that_does_not_hear_is_named(stack: Stack, client: Client, tmp_path: Path) -> None:
    simulate(stack, tmp_path, {"fault": "deaf_base"})
    client.wait_for_controller("idle", "no mission")
    client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(6, 0))
    client.wait_for_controller("follower", "the base does not obey")
