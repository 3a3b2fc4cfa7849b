"""Orders that hold through what only the nodes can meet: senders, signals, files and the clock."""

import json
import random
import signal
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import Point, Twist
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import OccupancyGrid
from spikenav.msg import CostSample, Restrictions, Waypoint, Zone, Zones
from spikenav.srv import FollowRoute
from std_msgs.msg import Bool, String

from client import LATCHED, RELIABLE, Client
from robots import Nodes
from stack import OPEN_GROUND, ROBOT_NODES, Stack

PATIENT = {**OPEN_GROUND, "navigator.patience_s": 1e4, "navigator.stuck_after_s": 1e4}


def assert_stands(stack: Stack, client: Client) -> None:
    x_m = client.wait_for_standstill().position.x
    assert Nodes(stack, client).let_pass(8).x_m == pytest.approx(x_m, abs=0.02)


def test_a_latched_stop_holds_against_a_false_for_as_long_as_its_sender_lives(
    stack: Stack, client: Client
) -> None:
    stack.simulate(PATIENT, real_time_factor=4.0)
    client.drive_off()
    button = client.node.create_publisher(Bool, "emergency_stop", LATCHED)
    button.publish(Bool(data=True))
    client.wait_for_controller("emergency_stop")
    Nodes(stack, client).let_pass(4)
    other = client.repeat("emergency_stop", Bool(data=False))
    assert_stands(stack, client)

    # As after `ros2 topic pub --once`.
    other.cancel()
    client.node.destroy_publisher(button)
    assert_stands(stack, client)
    other.reset()
    client.wait_for_motion()


def test_a_slow_stop_that_was_true_before_the_start_is_heard_first(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    (tmp_path / "route.csv").write_text("lat,lon\n47.01,8\n")
    button, commands = (
        client.node.create_publisher(Bool, "emergency_stop", RELIABLE),
        client.record("cmd_vel", Twist),
    )
    client.node.create_timer(3.0, lambda: button.publish(Bool(data=True)))
    stack.simulate({**PATIENT, "ros.route_file": str(tmp_path / "route.csv")}, real_time_factor=1.0)
    client.wait_for_controller("emergency_stop")
    client.wait_for_mission("paused")
    assert all(command == Twist() for command in commands)


def test_a_planner_that_restarts_without_its_map_holds_the_robot(stack: Stack, client: Client) -> None:
    grid = OccupancyGrid(data=[0] * (600 * 20))
    grid.header.frame_id = "map"
    grid.info.width, grid.info.height, grid.info.resolution = 600, 20, 1.0
    grid.info.origin.position = Point(x=-10.0, y=-10.0)
    server = client.node.create_publisher(OccupancyGrid, "map", LATCHED)
    server.publish(grid)
    copies = client.record("zones_backup", Zones, LATCHED)
    stack.simulate(PATIENT)
    client.wait_until(lambda: copies and copies[-1].has_map, "the map")
    client.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=580.0)])
    client.wait_for_motion()

    client.node.destroy_publisher(server)
    stack.stop("wavefront_planner", signal.SIGKILL)
    stack.restart("wavefront_planner")
    client.wait_for_controller("fault", "without its map")
    client.wait_until(
        lambda: "waiting for the map" in client.health("wavefront_planner")["message"], "the warning"
    )
    assert_stands(stack, client)
    client.latch("map", grid)
    client.wait_for_motion()


def test_zero_is_sent_when_the_clock_stops(stack: Stack, client: Client) -> None:
    commands = client.record("cmd_vel", Twist)
    stack.simulate(PATIENT)
    client.drive_off()
    stack.processes["simulator"].send_signal(signal.SIGSTOP)
    client.wait_for_controller("fault", "the clock has stopped")
    client.wait_until(lambda: commands[-1] == Twist(), "a zero")
    stack.processes["simulator"].send_signal(signal.SIGCONT)
    client.wait_for_controller("follower")


def test_nav2s_speed_limit_holds_until_it_is_lifted(stack: Stack, client: Client) -> None:
    stack.simulate(PATIENT)
    client.drive_off()
    limit = SpeedLimit(percentage=True, speed_limit=30.0)
    client.repeat("speed_limit", limit)
    client.next(client.control, lambda status: status.command.linear.x == pytest.approx(0.3), "the limit")
    limit.speed_limit = 0.0
    client.wait_for_motion()


def test_with_a_memory_file_paint_a_fence_and_a_stop_outlast_a_kill_of_all_nodes(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    copies = client.record("zones_backup", Zones, LATCHED)
    stack.simulate({**PATIENT, "memory.file": str(tmp_path / "memory.json")})
    corners = [Point(x=x, y=y) for x, y in [(20.0, -5.0), (25.0, -5.0), (25.0, 5.0)]]
    assert client.order(
        kind="set_zones", source="pit", zones=[Zone(kind="keep_out", corners=corners)]
    ).success
    dab = CostSample(kind="forbidden", position=Point(x=10.0), radius_m=1.0)
    dab.header.frame_id = "map"
    dabs = client.repeat("paint", dab)
    client.wait_until(lambda: copies and len(copies[-1].zones) == 2, "the paint")
    dabs.cancel()
    zones = copies[-1].zones
    pressing = client.repeat("emergency_stop", Bool(data=True))
    client.wait_for_controller("emergency_stop")
    pressing.cancel()
    client.set_paused(True)
    client.wait_until((tmp_path / "memory.json.orders" / "stops.json").exists, "the file")

    def restart_all() -> None:
        for node in ROBOT_NODES:
            stack.stop(node, signal.SIGKILL)
        Nodes(stack, client).let_pass(1)
        copies.clear()
        for node in ROBOT_NODES:
            stack.restart(node)

    restart_all()
    client.wait_until(lambda: copies and copies[-1].zones == zones, "the same zones")
    client.wait_for_controller("emergency_stop")
    client.repeat("emergency_stop", Bool(data=False))
    client.wait_for_controller("paused")

    file = tmp_path / "memory.json.orders" / "zones.json"
    stored = json.loads(file.read_text())
    stored["orders"]["zones"].pop()
    file.write_text(json.dumps(stored))
    restart_all()
    client.wait_for_controller("paused", "fences or paint may have been lost")
    client.wait_until(lambda: "checksum" in client.health("wavefront_planner").get("memory", ""), "the cause")


@pytest.mark.parametrize("seed", range(3))
def test_a_random_mix_of_kills_and_stalls_lifts_no_order(
    stack: Stack, client: Client, tmp_path: Path, seed: int
) -> None:
    chance, robot = random.Random(seed), Nodes(stack, client)
    held = client.record("restrictions", Restrictions, LATCHED)
    stack.simulate({**PATIENT, "memory.file": str(tmp_path / "memory.json")})
    for order in chance.sample(["pause", "cancel", "emergency_stop", "operator_stop"], 3):
        client.wait_until(
            lambda: held and not held[-1].operator_stop and not held[-1].emergency_stop, "the release"
        )
        robot.order("pause", False)
        robot.drive_off()
        if order.endswith("stop"):
            robot.hold(order, True)
            robot.wait_for_controller("emergency_stop")
            robot.hold(order, None)
        else:
            robot.order(order, True)
        x_m = robot.wait_for_standstill().x_m
        nodes = chance.sample(["arbiter", "navigator", "wavefront_planner"], chance.randint(1, 3))
        killed = [node for node in nodes if chance.random() < 0.7]
        for node in nodes:
            stack.stop(node, signal.SIGKILL) if node in killed else robot.stall(node, True)
        chance.shuffle(nodes)
        for node in nodes:
            robot.let_pass(chance.uniform(0, 2))
            robot.restart(node) if node in killed else robot.stall(node, False)
        client.diagnostics.clear()
        client.wait_for_nodes(*nodes)
        client.next(client.control, bool, "the arbiter")
        assert robot.let_pass(8).x_m == pytest.approx(x_m, abs=0.02), (order, nodes, killed)
        if order.endswith("stop"):
            robot.hold(order, False)
            robot.wait_until(lambda state: state.controller != "emergency_stop", "the release")
            robot.hold(order, None)


def test_every_topic_is_heard_again_after_all_nodes_have_stalled(stack: Stack, client: Client) -> None:
    stack.simulate(PATIENT)
    client.drive_off()
    for process in stack.processes.values():
        process.send_signal(signal.SIGSTOP)
    # Longer than the middleware's lease, after which the nodes have to find each other anew.
    end = time.monotonic() + 22
    client.wait_until(lambda: time.monotonic() > end, "the stall's end")
    for process in stack.processes.values():
        process.send_signal(signal.SIGCONT)
    robot = Nodes(stack, client)
    x_m = robot.let_pass(1).x_m
    robot.wait_until(lambda state: state.x_m > x_m + 10, "10 m more")

    # The middleware fails too seldom to wait for. But a latched subscription never hears an unlatched sender.
    client.repeat("base_fault", String(data="flat tyre"))
    client.wait_for_controller("fault", "flat tyre")
