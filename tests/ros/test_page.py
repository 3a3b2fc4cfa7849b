"""The operator's page on a small phone, against `spikenav sim --serve`."""

import json
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from browser import Browser
from stack import PATIENCE_S

# Longer than the hold that releases a Stop.
LONG_PRESS_S = 1.8


class Page:
    def __init__(self, browser: Browser) -> None:
        self.browser = browser
        self.server: subprocess.Popen[str] | None = None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]

    def serve(self, *arguments: str) -> str:
        command = ["spikenav", "sim", *arguments, "--serve", "--set", f"dashboard.port={self._port}"]
        self.server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        assert self.server.stdout
        return self.server.stdout.readline().split()[-1]

    def open(self, *arguments: str) -> None:
        self.browser.open(self.serve(*arguments), 360, 640)
        self.wait_for("controller", "Paused")

    def end(self, how: signal.Signals) -> int:
        assert self.server
        self.server.send_signal(how)
        self.server.communicate(timeout=PATIENCE_S)
        return self.server.returncode

    def wait_until(self, condition: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, (
                f"no {what}: {self.browser.run('return document.body.innerText')}"
            )

    def wait_for(self, element_id: str, text: str) -> None:
        self.wait_until(lambda: text in self.browser.text(element_id), f"{text} in #{element_id}")

    def wait_for_framing(self) -> None:
        """Only once the map has been fitted to the plan is a pixel always the same place."""
        self.wait_until(lambda: self.browser.text("distance").startswith(("7", "8")), "plan of 8 m")
        self.browser.run("return new Promise(end => requestAnimationFrame(() => requestAnimationFrame(end)))")

    def assert_keeps(self, element_id: str, text: str) -> None:
        end = time.monotonic() + LONG_PRESS_S
        while time.monotonic() < end:
            assert text in self.browser.text(element_id)

    def answer(self, words: str) -> None:
        self.wait_until(lambda: self.browser.run("return question.open"), "question")
        self.browser.run("[...answers.children].find(one => one.textContent == arguments[0]).click()", words)

    def tool(self, name: str) -> None:
        self.browser.tap(f"label:has([value={name}])")

    def zones(self) -> list[str]:
        script = "return fetch('shapes', {headers: {Authorization: 'Bearer'}}).then(answer => answer.json())"
        return [f"{zone['source'].split()[0]} {zone['kind']}" for zone in self.browser.run(script)["zones"]]


OPEN = ("--start", "0,0,0", "--goal", "8,0")


@pytest.fixture
def page(browser: Browser) -> Iterator[Page]:
    one = Page(browser)
    yield one
    browser.block()
    if one.server and one.server.poll() is None:
        one.end(signal.SIGKILL)


def test_any_press_stops_and_only_a_long_one_releases(page: Page, browser: Browser) -> None:
    page.open(*OPEN)
    for button in ("auto", "pause", "cancel", "stop"):
        assert (
            browser.run(f"return document.getElementById('{button}').getBoundingClientRect().bottom") <= 640
        )
    browser.run("document.getElementById('stop').click()")
    page.wait_for("stop", "Hold to release")
    browser.tap_with_two_fingers("#stop")
    page.assert_keeps("stop", "Hold to release")

    browser.run("document.getElementById('stop').focus()")
    browser.key(" ", is_down=True)
    page.wait_for("controller", "Paused")
    browser.key(" ", is_down=False)
    page.assert_keeps("controller", "Paused")


def test_a_stop_outlasts_a_cut_link_a_reload_and_a_restart(page: Page, browser: Browser) -> None:
    page.open(*OPEN)
    browser.block("*/state", "*/order")
    page.wait_for("controller", "No connection")
    browser.tap("#stop")
    page.wait_for("reason", "Your stop has not got through")
    browser.reload()
    browser.block()
    page.wait_for("controller", "Stopped")

    page.end(signal.SIGKILL)
    page.wait_for("controller", "No connection")
    assert browser.text("stop") == "Stop"
    page.serve(*OPEN)
    page.wait_for("controller", "Stopped")


def test_paint_fences_the_context_and_a_stop_outlast_an_interrupt(
    page: Page, browser: Browser, tmp_path: Path
) -> None:
    arguments = (*OPEN, "--memory", str(tmp_path / "memory.json"))
    page.open(*arguments)
    page.wait_for_framing()
    browser.tap("label:has([value=smoothest])")
    page.tool("fence")
    browser.tap("#map", (-100, 60))
    browser.tap("#map", (-70, 60))
    browser.tap("#done")
    page.answer("Keep out")
    page.wait_for("zones", "keep out")
    page.tool("costly")
    browser.press("#map", (0, 80), button=2)
    browser.lift(button=2)
    browser.tap("#stop")
    page.wait_for("controller", "Stopped")
    page.tool("forbidden")
    browser.tap("#map", (60, 80))
    page.wait_until(lambda: len(page.zones()) == 2, "paint")
    assert page.end(signal.SIGINT) == 0

    browser.run("localStorage.clear()")
    browser.open("about:blank")
    browser.open(page.serve(*arguments), 360, 640)
    page.wait_for("controller", "Stopped")
    assert page.zones() == ["drawn keep_out", "paint keep_out"]
    page.wait_until(
        lambda: browser.run("return document.querySelector('[value=smoothest]').checked"), "context"
    )
    summary = json.loads(subprocess.check_output(["spikenav", "inspect", tmp_path / "memory.json", "--json"]))
    assert summary["painted_forbidden"] > 0
    assert "operator_stop" in summary["holds"]

    page.wait_for_framing()
    page.tool("clear")
    browser.drag("#map", (40, 80), (80, 80))
    page.wait_until(lambda: page.zones() == ["drawn keep_out"], "erasing")
    browser.tap("#zones button")
    page.answer("Remove")
    page.wait_until(lambda: not page.zones(), "removing")


def test_a_save_that_fails_is_shown_and_tried_again(page: Page, browser: Browser, tmp_path: Path) -> None:
    in_the_way = tmp_path / "memory.json.orders"
    in_the_way.touch()
    page.open(*OPEN, "--memory", str(tmp_path / "memory.json"))
    page.wait_for("warnings", "was not saved")
    in_the_way.unlink()
    page.wait_until(lambda: not browser.text("warnings"), "end of the warning")
    assert (in_the_way / "pauses.json").exists()


def test_a_route_is_edited_and_checked_and_no_stray_touch_replaces_it(
    page: Page, browser: Browser, tmp_path: Path
) -> None:
    page.open(*OPEN)
    page.tool("route")
    for x_px in (-60, 0, 60):
        browser.tap("#map", (x_px, 70))
    page.wait_for("summary", "Press Auto")
    summary = browser.text("summary")
    browser.drag("#map", (0, 70), (0, -60))
    page.wait_until(lambda: "Press Auto" in browser.text("summary") != summary, "new length")
    browser.tap("#map", (60, 70))
    browser.tap("#remove")
    page.wait_for("summary", "2 points")
    browser.tap("#undo")
    browser.tap("#undo")
    page.wait_for("summary", summary)
    page.tool("goal")
    browser.tap("#map", (-120, -40))
    page.wait_for("notice", "There is a route")

    browser.tap("#auto")
    page.answer("Drive to the new pins")
    page.wait_for("mission", "Waypoint 1 of 3: driving")
    browser.tap("#map", (-120, -40))
    browser.tap("#cancel")
    page.wait_for("mission", "cancelled")
    browser.tap("#edit")
    page.wait_for("summary", "3 points")

    (tmp_path / "far.csv").write_text("lat,lon\n47,8\n")
    browser.choose_file("#file", tmp_path / "far.csv")
    page.wait_for("summary", "km from the robot")
    browser.tap("#auto")
    page.answer("Back")
    page.assert_keeps("mission", "cancelled")


def test_the_pad_drives_only_while_it_is_held_and_the_slider_limits_it(page: Page, browser: Browser) -> None:
    page.open(*OPEN)
    browser.run("throttle.value = 30; throttle.dispatchEvent(new Event('change'))")
    page.wait_for("limit", "0.30 m/s")
    browser.press("#ahead")
    page.wait_for("controller", "By hand")
    page.wait_for("speed", "0.3 m/s")
    browser.block("*/order")
    page.wait_for("reason", "driven by hand")
    browser.block()
    page.assert_keeps("controller", "Paused")
    browser.lift()


def test_a_sensor_that_lies_turns_its_chip_red(page: Page, browser: Browser, tmp_path: Path) -> None:
    faults = [
        {"fault": "frozen", "sensor": "lidar"},
        {"fault": "nan", "sensor": "imu"},
        {"fault": "null_island"},
    ]
    scenario = {
        "start": [0, 0],
        "goals": [[9, 0]],
        "config": "lidar",
        "happenings": [{"at_s": 1, **one} for one in faults],
    }
    (tmp_path / "lies.yaml").write_text(json.dumps(scenario))
    browser.open(page.serve(str(tmp_path / "lies.yaml")))
    red = "return [...document.querySelectorAll('#sensors .bad')].map(chip => chip.textContent.split(' ')[0])"
    page.wait_until(lambda: browser.run(red) == ["GPS", "IMU", "scan"], "three red chips")


def test_the_camera_shows_what_the_robot_sees_and_bad_makes_it_retreat(page: Page, browser: Browser) -> None:
    page.open("stones")
    page.wait_for("sights", "Ground: ")
    browser.tap("#auto")
    page.wait_for("controller", "Driving")
    browser.tap("#bad")
    page.wait_for("controller", "Retreat")
