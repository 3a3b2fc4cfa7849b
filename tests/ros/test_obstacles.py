"""Lidar and sonar through the nodes."""

import json
import math
from pathlib import Path

import pytest
from sensor_msgs.msg import Range
from spikenav.msg import Localization, Reflex, Steering

from client import Client
from stack import ROBOT_NODES, Stack

POSTS = """
config: {sensors}
start: [0, 0, 0]
goals: [[9, 0]]
settings: {{{settings}}}
props:
  post: {{diameter_m: 0.6, height_m: 1, within: [4, 0.1, 4, 0.1]}}
"""


@pytest.mark.parametrize(
    ("sensors", "settings", "controller"),
    [
        ("lidar", "", "follower"),
        ("sonars", "obstacles.mapped: false", "openspace"),
        ("barn", "robot.max_speed_mps: 1.0", "follower"),
    ],
)
def test_an_unmapped_post_is_passed(
    stack: Stack, client: Client, tmp_path: Path, sensors: str, settings: str, controller: str
) -> None:
    scenario, figures = tmp_path / "post.yaml", tmp_path / "figures.json"
    scenario.write_text(POSTS.format(sensors=sensors, settings=settings))
    for node in (*ROBOT_NODES, "openspace_avoider"):
        stack.start(node, {"scenario": str(scenario), "use_sim_time": True})
    client.wait_for_nodes("openspace_avoider", "arbiter")
    own = {"real_time_factor": 2.0, "exit_when_done": True, "figures": str(figures)}
    stack.start("simulator", {"scenario": str(scenario), **own})
    client.wait_until(lambda: stack.processes["simulator"].poll() is not None, "the end of the run")
    run = json.loads(figures.read_text())
    assert (run["reached"], run["collisions"]) == (True, 0)
    assert controller in {status.controller for status in client.control}


def test_a_sonar_is_placed_by_parameters_and_heeded_as_rep_117_says(stack: Stack, client: Client) -> None:
    wishes = client.record("openspace_reflex", Reflex)
    stack.start("openspace_avoider", {"ros.range_topics": ["ping"], "ros.range_mountings": [0.25, 0.1, 0.2]})
    pose, steering = Localization(), Steering(has_plan=True, remaining_m=9.0, straight_m=9.0)
    pose.pose.orientation.w, steering.twist.linear.x = 1.0, 1.0
    echo = Range(field_of_view=0.5, min_range=0.1, max_range=4.0, range=1.0)
    for topic, message in (("pose", pose), ("steering", steering), ("ping", echo)):
        client.repeat(topic, message)
    client.next(wishes, lambda wish: wish.active and wish.twist.angular.z < -0.1, "a turn to the right")

    echo.range = math.nan
    client.wait_until(lambda: "dropped on ping" in client.health("openspace_avoider"), "the refusal")
    assert client.next(wishes, bool, "a wish").active
    echo.range = math.inf
    client.next(wishes, lambda wish: wish.twist.linear.x > 0.8 or not wish.active, "the way to clear")
