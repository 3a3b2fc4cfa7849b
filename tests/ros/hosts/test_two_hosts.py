"""A robot and a station, as two network namespaces with a cable between them.

scripts/test runs this in a namespace of its own, which is the robot.
"""

import os
import socket
import subprocess
import time
from collections.abc import Iterator

import pytest
import rclpy
from geometry_msgs.msg import Twist
from spikenav.msg import Waypoint
from spikenav.srv import FollowRoute

from client import Client, place_of
from stack import OPEN_GROUND, PATIENCE_S, Stack

AT_THE_STATION = ("navigator", "wavefront_planner", "dashboard")


def ip(words: str, host: tuple[str, ...] = ()) -> str:
    return subprocess.check_output([*host, "ip", *words.split()], text=True)


@pytest.fixture(scope="session", autouse=True)
def ros() -> Iterator[tuple[str, ...]]:
    """Gives the words that run a command at the station."""
    if any(name.startswith(("e", "w")) for _, name in socket.if_nameindex()):
        pytest.exit("this test discovers the whole subnet: run it through scripts/test-hosts", 2)
    with subprocess.Popen(
        ["unshare", "--net", "sh", "-c", "echo; exec cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        assert holder.stdout
        holder.stdout.readline()
        station = ("nsenter", f"--net=/proc/{holder.pid}/ns/net")
        ip(f"link add cable type veth peer name cable netns {holder.pid}")
        for number, host in enumerate([(), station], start=1):
            for words in (
                f"address add 10.99.0.{number}/24 dev cable",
                "link set lo up",
                "link set cable up",
            ):
                ip(words, host)
        # DDS uses only the interfaces that are running when a node starts.
        deadline = time.monotonic() + PATIENCE_S
        while not all("state UP" in ip("link show cable", host) for host in ((), station)):
            assert time.monotonic() < deadline
        # Shared memory would join the two behind the cable's back.
        os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
        rclpy.init()
        yield station
        rclpy.shutdown()


@pytest.mark.parametrize("is_forgotten", [False, True], ids=["brief", "until_dds_forgets"])
def test_a_cut_link_stops_the_robot_and_the_mission_goes_on_when_it_is_back(
    ros: tuple[str, ...], stack: Stack, client: Client, is_forgotten: bool
) -> None:
    stack.hosts = dict.fromkeys(AT_THE_STATION, ros)
    settings = {**OPEN_GROUND, "config": "lidar", "navigator.patience_s": 1e4, "dashboard.port": 0}
    stack.simulate(settings, real_time_factor=3.0)
    for node in ("openspace_avoider", "dashboard"):
        stack.start(node, {**settings, "use_sim_time": True})
    client.wait_for_nodes("dashboard", "arbiter", "simulator")
    assert client.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=15.0)]).success
    client.wait_for_motion()

    ip("link set cable down", ros)
    assert client.wait_for_controller("fault", "navigator").command == Twist()
    assert place_of(client.wait_for_standstill())[0] < 14
    if is_forgotten:
        client.wait_until(
            lambda: "navigator" not in client.node.get_node_names(), "DDS to forget the station"
        )

    ip("link set cable up", ros)
    client.wait_for_mission("arrived")
    assert place_of(client.wait_for_standstill()) == pytest.approx((15, 0), abs=0.6)
