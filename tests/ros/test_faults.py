"""Faults of the sensors, of the processes and of the graph, with the real nodes."""

import signal
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from spikenav.msg import KeptMission, Waypoint
from spikenav.srv import FollowRoute
from std_srvs.srv import Trigger

from client import LATCHED, Client, place_of
from stack import OPEN_GROUND, ROBOT_NODES, Stack

PATIENT = {**OPEN_GROUND, "navigator.patience_s": 1e4, "navigator.stuck_after_s": 1e4}


def test_a_second_publisher_on_cmd_vel_is_named(stack: Stack, client: Client) -> None:
    stack.simulate(PATIENT)
    client.drive_off()
    rival = Twist()
    rival.angular.z = 0.123
    publishing = client.repeat("cmd_vel", rival)
    assert client.wait_for_controller("fault", "another node publishes on cmd_vel").command == Twist()
    publishing.cancel()
    client.wait_for_motion()


def test_a_stalled_node_stops_the_robot_until_it_wakes(stack: Stack, client: Client) -> None:
    stack.simulate(PATIENT)
    client.drive_off()
    for node in ("localizer", "navigator", "waypoint_follower", "arbiter"):
        stack.processes[node].send_signal(signal.SIGSTOP)
        if node != "arbiter":
            client.wait_for_controller("fault", node)
        client.wait_for_standstill()
        stack.processes[node].send_signal(signal.SIGCONT)
        client.wait_for_motion()


def test_a_mission_goes_on_from_its_waypoint_and_keeps_its_pause(stack: Stack, client: Client) -> None:
    copies = client.record("mission_backup", KeptMission, LATCHED)
    stack.simulate(PATIENT)
    waypoints = [Waypoint(x_m=3.0), Waypoint(x_m=40.0), Waypoint(x_m=40.0, y_m=4.0)]
    assert client.call("follow_route", FollowRoute, waypoints=waypoints).success
    client.wait_until(lambda: copies and copies[-1].waypoint_index == 1, "the second waypoint")
    client.set_paused(True)
    client.wait_until(lambda: copies[-1].paused, "the copy of the pause")

    stack.stop("navigator", signal.SIGKILL)
    client.wait_for_controller("fault", "navigator")
    stack.restart("navigator")
    assert client.wait_for_mission("paused").waypoint_index == 1
    client.set_paused(False)
    client.wait_for_mission("arrived")
    assert place_of(client.wait_for_standstill()) == pytest.approx((40, 4), abs=0.6)


def test_a_route_file_is_begun_once_however_often_the_navigator_starts(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    route = tmp_path / "route.csv"
    route.write_text("lat,lon\n47.0,8.05\n")
    copies = client.record("mission_backup", KeptMission, LATCHED)
    missions = client.record("mission", KeptMission, LATCHED)
    stack.simulate({**PATIENT, "ros.route_file": str(route)})
    client.wait_for_motion()
    client.call("cancel", Trigger)
    client.wait_until(lambda: copies and copies[-1].is_known and not copies[-1].waypoints, "the copy")
    client.wait_until(lambda: missions and not missions[-1].waypoints, "the old navigator's last word")

    stack.stop("navigator", signal.SIGKILL)
    stack.restart("navigator")
    seen = len(missions)
    client.next(missions, bool, "the new navigator's mission")
    end_s = client.truth[-1].header.stamp.sec + 5
    client.next(client.truth, lambda truth: truth.header.stamp.sec > end_s, "time to pass")
    assert not any(mission.waypoints for mission in missions[seen:])


def test_a_mission_comes_back_paused_after_a_long_absence(stack: Stack, client: Client) -> None:
    copies = client.record("mission_backup", KeptMission, LATCHED)
    stack.simulate({**PATIENT, "navigator.patience_s": 10.0})
    client.drive_off()
    client.wait_until(lambda: copies and copies[-1].waypoints, "the copy")
    stack.stop("navigator", signal.SIGKILL)
    client.wait_until(lambda: copies and copies[-1].paused, "the arbiter's patience to end")
    stack.restart("navigator")
    client.wait_for_controller("paused")


@pytest.mark.parametrize("step", [1, -1], ids=["forward", "backward"])
def test_nodes_start_in_any_order_and_a_goal_may_come_first(stack: Stack, client: Client, step: int) -> None:
    for node in (*ROBOT_NODES, "simulator")[::step]:
        own = {"start_mission": False, "real_time_factor": 8} if node == "simulator" else {}
        stack.start(node, {**PATIENT, "use_sim_time": True, **own})
        client.wait_for_nodes(node)
        if node == "navigator":
            assert client.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=5.0)]).success
    client.wait_for_mission("arrived")
