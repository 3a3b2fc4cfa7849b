"""The DVS avoider and the emulator."""

import array
import json
import struct
from pathlib import Path

import pytest
from dvs_msgs.msg import Event, EventArray
from event_camera_msgs.msg import EventPacket
from nav_msgs.msg import GridCells
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image
from spikenav.msg import Reflex
from std_srvs.srv import SetBool

from client import Client, Message
from stack import ROBOT_NODES, Stack

# On the left of a Pushbot's view, some 0.2 m ahead.
BLOCK = [(x, y) for y in range(70, 95) for x in range(44, 56)]


def evt3_block() -> Message:
    words = [0x8000, 0x6000] + [word for y in range(70, 95) for word in (y, 0x3000 | 44, 0x4FFF)]
    return EventPacket(width=128, height=128, encoding="evt3", events=struct.pack(f"<{len(words)}H", *words))


def array_block() -> Message:
    return EventArray(width=128, height=128, events=[Event(x=x, y=y) for x, y in BLOCK])


@pytest.mark.parametrize("is_array", [False, True])
def test_events_of_either_type_steer_and_their_silence_halts(
    stack: Stack, client: Client, is_array: bool
) -> None:
    wishes = client.record("dvs_reflex", Reflex)
    stack.start("dvs_avoider", {"config": "pushbot", "ros.event_array": is_array})
    sending = client.repeat("events", array_block() if is_array else evt3_block(), qos_profile_sensor_data)
    client.next(wishes, lambda wish: wish.active and wish.twist.angular.z < -0.5, "a turn to the right")
    sending.cancel()
    client.next(wishes, lambda wish: wish.fault == "events is silent", "the halt")


def test_overload_and_bad_packets_are_reported(stack: Stack, client: Client) -> None:
    stack.start("dvs_avoider", {"config": "pushbot", "dvs.max_events_per_s": 1000})
    client.repeat("events", evt3_block())
    client.repeat("events", EventPacket(width=128, height=128, encoding="evt9"))

    def is_reported() -> bool:
        health = client.health("dvs_avoider")
        return "evt9" in health.get("dropped on events", "") and "overloaded" in health["message"]

    client.wait_until(is_reported, "both reports")
    assert int(client.health("dvs_avoider")["packets_shed"]) > 0


def test_the_emulator_fires_where_the_picture_changes(stack: Stack, client: Client) -> None:
    packets = client.record("events", EventPacket)
    stack.start("dvs_emulator", {"emulator.noise_hz": 0, "emulator.hot_share": 0})
    image = Image(width=256, height=192, step=256, encoding="mono8", data=bytes([200]) * (256 * 192))
    client.repeat("camera/image", image)
    first = client.next(packets, bool, "a packet")
    assert (first.width, first.height, len(first.events)) == (128, 96, 0)

    rows = [bytes([200] * 20 + [40 if 100 <= row < 120 else 200] * 10 + [200] * 226) for row in range(192)]
    image.data = array.array("B", b"".join(rows))
    client.wait_until(lambda: any(packet.events for packet in packets), "events")
    addresses = {address for packet in packets for address, _ in struct.iter_unpack("<Ii", packet.events)}
    darker = {x << 17 | y << 2 | 1 for x in range(10, 15) for y in range(50, 60)}
    assert addresses == darker


def test_a_mission_passes_an_unmapped_barrel_and_waits_for_a_cut_camera(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    for node in (*ROBOT_NODES, "dvs_avoider"):
        stack.start(node, {"scenario": "dvs-mission", "use_sim_time": True})
    client.wait_for_nodes("dvs_avoider", "arbiter")
    client.set_paused(True)
    own = {"real_time_factor": 3.0, "exit_when_done": True, "figures": str(tmp_path / "figures.json")}
    stack.start("simulator", {"scenario": "dvs-mission", **own})
    client.wait_for_standstill()
    found = client.record("event_obstacles", GridCells)
    client.set_paused(False)
    client.wait_for_motion()
    client.call("simulator/enable_event_camera", SetBool, data=False)
    client.wait_for_controller("fault", "events is silent")
    client.call("simulator/enable_event_camera", SetBool, data=True)
    client.wait_until(lambda: any(seen.cells for seen in found), "the barrel")
    client.wait_until(lambda: stack.processes["simulator"].poll() is not None, "the end of the run")
    figures = json.loads((tmp_path / "figures.json").read_text())
    assert (figures["reached"], figures["collisions"]) == (True, 0)
