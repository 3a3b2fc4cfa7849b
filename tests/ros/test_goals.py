"""Goals and routes, from the client to the wheels and back."""

import math
import signal
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from geographic_msgs.msg import GeoPoint, GeoPose
from geometry_msgs.msg import PoseStamped, Twist
from nav2_msgs.action import FollowGPSWaypoints, NavigateToPose
from nav_msgs.msg import Path as PathMessage
from spikenav.srv import FollowRoute
from std_srvs.srv import Trigger

from client import LATCHED, RELIABLE, Client, Goal, Message, place_of, pose_at, transform, yaw_of
from stack import DATUM_DEG, OPEN_GROUND, Stack

# The length of a degree at the datum.
NORTH_M_PER_DEG, EAST_M_PER_DEG = 111_171.0, 76_056.0


def on_earth(east_m: float, north_m: float) -> tuple[float, float]:
    return DATUM_DEG[0] + north_m / NORTH_M_PER_DEG, DATUM_DEG[1] + east_m / EAST_M_PER_DEG


def gps_pose(east_m: float, north_m: float) -> Message:
    latitude, longitude = on_earth(east_m, north_m)
    return GeoPose(position=GeoPoint(latitude=latitude, longitude=longitude))


def navigate(client: Client, pose: Message) -> Goal:
    return client.send_goal("navigate_to_pose", NavigateToPose, pose=pose)


def release_when_heard(client: Client, goal: Goal) -> None:
    """Feedback is discovered apart from its goal, and a short mission could be over by then."""
    client.wait_until(lambda: goal.feedback, "feedback")
    client.set_paused(False)


def test_a_goal_gives_a_plan_motion_feedback_and_a_result(stack: Stack, client: Client) -> None:
    plans = client.record("plan", PathMessage, LATCHED)
    stack.simulate()
    client.set_paused(True)
    goal = navigate(client, pose_at(6, 3, math.pi / 2))
    release_when_heard(client, goal)

    outcome = client.outcome(goal)
    assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    end = client.wait_for_standstill()
    assert place_of(end) == pytest.approx((6, 3), abs=0.4)
    assert yaw_of(end) == pytest.approx(math.pi / 2, abs=0.3)
    client.wait_until(lambda: plans, "the plan")
    assert plans[0].header.frame_id == "map"
    assert place_of(plans[0].poses[-1].pose) == (6, 3)
    remaining_m = [feedback.distance_remaining for feedback in goal.feedback]
    assert max(remaining_m) > remaining_m[-1] + 2


def test_a_cancel_stops_the_robot_without_waiting_for_a_cycle(stack: Stack, client: Client) -> None:
    commands = client.record("cmd_vel", Twist)
    stack.simulate()
    goal = navigate(client, pose_at(5000, 0))
    client.wait_for_motion()
    client.wait_for_controller("follower")
    client.next(commands, lambda command: command.linear.x > 0, "a command")

    # With the simulator frozen no time passes, so no cycle can be what stops the robot.
    stack.processes["simulator"].send_signal(signal.SIGSTOP)
    assert len(client.cancel(goal).goals_canceling) == 1
    assert client.outcome(goal).status == GoalStatus.STATUS_CANCELED
    client.wait_until(lambda: client.control[-1].controller == "idle" and commands[-1] == Twist(), "a stop")
    stack.processes["simulator"].send_signal(signal.SIGCONT)
    assert client.wait_for_standstill().position.x > 0


def test_a_newer_goal_pre_empts_but_a_refused_one_does_not(stack: Stack, client: Client) -> None:
    stack.simulate()
    first = navigate(client, pose_at(5000, 0))
    client.wait_for_motion()

    for pose, cause in [(pose_at(1, 1, frame="moon"), "moon"), (pose_at(math.nan, 0), "not a number")]:
        refused = client.outcome(navigate(client, pose))
        assert refused.status == GoalStatus.STATUS_ABORTED
        assert cause in refused.result.error_msg
    client.wait_for_mission("driving")
    assert not first.outcome.done()

    client.send_goal("follow_gps_waypoints", FollowGPSWaypoints, gps_poses=[gps_pose(0, 5000)])
    outcome = client.outcome(first)
    assert outcome.status == GoalStatus.STATUS_ABORTED
    assert "pre-empted" in outcome.result.error_msg
    client.next(client.truth, lambda truth: truth.pose.pose.position.y > 2, "the robot to head north")


def test_gps_waypoints_are_visited_in_order(stack: Stack, client: Client) -> None:
    stack.simulate()
    client.wait_for_standstill()
    poses = [gps_pose(-50, 0), gps_pose(4, 0), gps_pose(4, 4)]
    client.set_paused(True)
    goal = client.send_goal("follow_gps_waypoints", FollowGPSWaypoints, gps_poses=poses, goal_index=1)
    release_when_heard(client, goal)

    outcome = client.outcome(goal)
    assert (outcome.status, list(outcome.result.missed_waypoints)) == (GoalStatus.STATUS_SUCCEEDED, [])
    assert list(dict.fromkeys(feedback.current_waypoint for feedback in goal.feedback)) == [1, 2]
    assert place_of(client.wait_for_standstill()) == pytest.approx((4, 4), abs=0.4)
    assert min(math.dist(place_of(truth.pose.pose), (4, 0)) for truth in client.truth) < 0.7


def test_goal_pose_is_taken_through_tf(stack: Stack, client: Client) -> None:
    stack.simulate()
    client.latch("tf_static", transform("map", "dock", 3, 1, math.pi / 2))
    goals = client.node.create_publisher(PoseStamped, "goal_pose", RELIABLE)
    asking = client.node.create_timer(0.1, lambda: goals.publish(pose_at(2, 0, frame="dock")))
    client.next(client.mission, lambda status: status.state != "idle", "the goal to be taken")
    asking.cancel()

    client.wait_for_mission("arrived")
    assert place_of(client.wait_for_standstill()) == pytest.approx((3, 3), abs=0.4)


def test_the_first_goal_in_a_moving_frame_is_placed(stack: Stack, client: Client) -> None:
    stack.simulate({**OPEN_GROUND, "start": "10,10,3.14159"})
    # This needs no tf, and shows that the navigator has discovered the nodes that send it.
    assert client.outcome(navigate(client, pose_at(10, 10, math.pi))).status == GoalStatus.STATUS_SUCCEEDED
    goal = navigate(client, pose_at(2, 0, frame="base_link"))
    assert client.outcome(goal).status == GoalStatus.STATUS_SUCCEEDED
    assert place_of(client.wait_for_standstill()) == pytest.approx((8, 10), abs=0.7)


def test_a_route_file_can_be_paused_cancelled_and_replaced(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    route = tmp_path / "far.csv"
    route.write_text("lat,lon\n{},{}\n".format(*on_earth(5000, 0)))
    stack.simulate({**OPEN_GROUND, "ros.route_file": str(route)})
    client.wait_for_motion()

    client.set_paused(True)
    client.wait_for_controller("paused")
    client.wait_for_standstill()
    client.set_paused(False)
    client.wait_for_motion()
    assert client.call("cancel", Trigger).message == "cancelled"
    client.wait_for_standstill()

    refusal = client.call("follow_route", FollowRoute, file=str(tmp_path / "lost.gpx"))
    assert not refusal.success
    assert "lost.gpx" in refusal.message
    assert client.call("follow_route", FollowRoute, file=str(route)).success
    client.wait_for_motion()
