"""The operator's page in headless Chromium, against the nodes; and the recorder."""

import json
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from spikenav.msg import CostSample, SensorStatus, SensorStatusArray, Waypoint
from spikenav.srv import FollowRoute

from browser import Browser
from client import Client
from stack import DATUM_DEG, OPEN_GROUND, Stack

TOKEN = "0123456789abcdef"


def serve(stack: Stack, client: Client, memory: Path) -> str:
    """Returns the page's address, without the token."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    stack.simulate({**OPEN_GROUND, "memory.file": str(memory)}, real_time_factor=2.0)
    stack.start("dashboard", {**OPEN_GROUND, "dashboard.port": port, "dashboard.token": TOKEN})
    client.wait_for_nodes("dashboard")
    client.wait_for_mission("idle")
    client.wait_for_controller("idle")
    return f"http://127.0.0.1:{port}/"


def wait_for_text(client: Client, browser: Browser, element_id: str, text: str) -> None:
    client.wait_until(lambda: text in browser.text(element_id), f"{text} in #{element_id}")


def test_a_tapped_goal_is_driven_and_stop_holds(
    stack: Stack, client: Client, browser: Browser, tmp_path: Path
) -> None:
    link = serve(stack, client, tmp_path / "memory.json")
    browser.open(link)
    wait_for_text(client, browser, "reason", "it holds the token")
    browser.tap("#map", (150, 0))
    browser.tap("#auto")
    wait_for_text(client, browser, "notice", "it holds the token")

    browser.open(f"{link}#token={TOKEN}")
    wait_for_text(client, browser, "sensors", "GPS")
    wait_for_text(client, browser, "controller", "Ready")
    verdict = SensorStatus(topic="imu/data", state="corrected", reason="its <b>sign</b> is wrong")
    client.repeat("sensor_status", SensorStatusArray(sensors=[verdict]))
    wait_for_text(client, browser, "sensors", "IMU corrected: its <b>sign</b> is wrong")
    assert {status.state for status in client.mission} == {"idle"}
    for _ in range(4):
        browser.tap("#farther")
    browser.tap("#map", (100, 0))
    browser.tap("#auto")
    client.wait_for_motion()
    wait_for_text(client, browser, "controller", "Driving")

    browser.tap("#stop")
    client.wait_for_controller("emergency_stop")
    stopped_at = client.wait_for_standstill()
    wait_for_text(client, browser, "stop", "Hold to release")
    browser.tap("#stop")
    browser.tap("#auto")

    stack.stop("dashboard", signal.SIGKILL)
    wait_for_text(client, browser, "controller", "No connection")
    stack.restart("dashboard")
    wait_for_text(client, browser, "controller", "Stopped")
    # The button learns of the Stop on another topic than the banner. Until then, a press is one more Stop.
    wait_for_text(client, browser, "stop", "Hold to release")
    browser.press("#stop")
    client.wait_for_controller("paused")
    browser.lift()
    assert client.wait_for_standstill().position.x == pytest.approx(stopped_at.position.x, abs=0.1)
    wait_for_text(client, browser, "controller", "Paused")
    browser.tap("#auto")
    client.wait_for_motion()


def test_a_route_file_the_context_and_paint_reach_the_nodes(
    stack: Stack, client: Client, browser: Browser, tmp_path: Path
) -> None:
    memory, route, markup = tmp_path / "memory.json", tmp_path / "walk.csv", tmp_path / "<img src=x>.csv"
    route.write_text(f"lat,lon\n{DATUM_DEG[0]},{DATUM_DEG[1] + 1e-4}\n")
    markup.write_text("no route")
    dabs = client.record("paint", CostSample)
    browser.open(f"{serve(stack, client, memory)}#token={TOKEN}", 1280, 800)
    wait_for_text(client, browser, "controller", "Ready")

    browser.tap("label:has([value=smoothest])")
    client.wait_until(lambda: client.health("wavefront_planner").get("context") == "smoothest", "the context")
    browser.tap("label:has([value=forbidden])")
    browser.tap("#map", (-300, 200))
    client.wait_until(lambda: dabs and dabs[0].kind == "forbidden", "the stroke on `paint`")
    browser.choose_file("#file", markup)
    wait_for_text(client, browser, "notice", "<img src=x>.csv: ")
    browser.choose_file("#file", route)
    wait_for_text(client, browser, "summary", "Press Auto")
    browser.tap("#auto")
    client.wait_for_mission("arrived")

    assert stack.stop("wavefront_planner", signal.SIGTERM) == 0
    forbidden = json.loads(memory.read_text())["ground"]["forbidden"]
    assert forbidden
    assert all(column < 0 and row < 0 for column, row in forbidden)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_the_recorders_file_replays_however_it_ended(
    stack: Stack, client: Client, tmp_path: Path, ending: signal.Signals
) -> None:
    file = tmp_path / "drive.mcap"
    stack.simulate(real_time_factor=4.0)
    stack.start("recorder", {**OPEN_GROUND, "file": str(file), "use_sim_time": True})
    client.wait_for_nodes("recorder", "localizer", "simulator")
    assert client.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=5000.0)]).success
    driven_m = client.next(
        client.truth, lambda truth: truth.pose.pose.position.x > 15, "15 m"
    ).pose.pose.position.x
    stack.stop("recorder", ending)

    replayed = json.loads(subprocess.check_output(["spikenav", "replay", file, "--json"]))
    assert replayed["distance_m"] == pytest.approx(driven_m, abs=8)
    assert replayed["fixes_used"] >= 8
    assert not replayed["dropped"]
