"""Headless Chromium, through ChromeDriver's WebDriver protocol on loopback."""

import base64
import json
import os
import re
import shutil
import subprocess
import urllib.request
from pathlib import Path
from typing import Any

from stack import PATIENCE_S

QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --no-proxy-server"
)
LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
ELEMENT = "element-6066-11e4-a52e-4f735466cecf"


class Browser:
    def __init__(self) -> None:
        self._driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True)
        assert self._driver.stdout
        started = (re.search(r"successfully on port (\d+)", line) for line in self._driver.stdout)
        self._url = f"http://127.0.0.1:{next(filter(None, started))[1]}/session"
        flags = [*QUIET.split(), LOOPBACK_ONLY, *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        options = {"args": flags, "binary": shutil.which("chromium") or ""}
        session = self._ask("", {"capabilities": {"alwaysMatch": {"goog:chromeOptions": options}}})
        self._url += f"/{session['sessionId']}"

    def close(self) -> None:
        try:
            self._ask("", method="DELETE")
        finally:
            self._driver.terminate()
            self._driver.communicate()

    def open(self, link: str, width_px: int = 390, height_px: int = 800) -> None:
        size = {"width": width_px, "height": height_px, "deviceScaleFactor": 1, "mobile": False}
        self._ask("/url", {"url": "about:blank"})
        self._ask("/goog/cdp/execute", {"cmd": "Emulation.setDeviceMetricsOverride", "params": size})
        self._ask("/url", {"url": link})

    def run(self, script: str, *arguments: object) -> Any:
        return self._ask("/execute/sync", {"script": script, "args": arguments})

    def text(self, element_id: str) -> str:
        return str(self.run("return document.getElementById(arguments[0]).textContent", element_id))

    def reload(self) -> None:
        self._ask("/refresh", {})

    def block(self, *patterns: str) -> None:
        """Requests for these addresses fail, until the next call."""
        self._ask("/goog/cdp/execute", {"cmd": "Network.enable", "params": {}})
        self._ask("/goog/cdp/execute", {"cmd": "Network.setBlockedURLs", "params": {"urls": patterns}})

    def key(self, key: str, is_down: bool) -> None:
        action = {"type": "keyDown" if is_down else "keyUp", "value": key}
        self._ask("/actions", {"actions": [{"type": "key", "id": "keys", "actions": [action]}]})

    def tap_with_two_fingers(self, selector: str) -> None:
        def finger(x_px: int) -> object:
            move = {"type": "pointerMove", "origin": self._find(selector), "x": x_px, "y": 0}
            touch = [{"type": "pointerDown", "button": 0}, {"type": "pause", "duration": 80}]
            actions = [move, *touch, {"type": "pointerUp", "button": 0}]
            return {
                "type": "pointer",
                "id": f"at {x_px}",
                "parameters": {"pointerType": "touch"},
                "actions": actions,
            }

        self._ask("/actions", {"actions": [finger(-15), finger(15)]})

    def drag(self, selector: str, from_px: tuple[int, int], to_px: tuple[int, int]) -> None:
        self.press(selector, from_px)
        self._act({"type": "pointerMove", "origin": self._find(selector), "x": to_px[0], "y": to_px[1]})
        self.lift()

    def press(self, selector: str, offset_px: tuple[int, int] = (0, 0), button: int = 0) -> None:
        """Puts a finger down, by default in the element's middle."""
        self.run("document.querySelector(arguments[0]).scrollIntoView({block: 'end'})", selector)
        move = {"type": "pointerMove", "origin": self._find(selector), "x": offset_px[0], "y": offset_px[1]}
        self._act(move, {"type": "pointerDown", "button": button})

    def lift(self, button: int = 0) -> None:
        self._act({"type": "pointerUp", "button": button})

    def tap(self, selector: str, offset_px: tuple[int, int] = (0, 0)) -> None:
        self.press(selector, offset_px)
        self.lift()

    def choose_file(self, selector: str, file: Path) -> None:
        self._ask(f"/element/{self._find(selector)[ELEMENT]}/value", {"text": str(file)})

    def save_picture(self, file: Path) -> None:
        file.write_bytes(base64.b64decode(self._ask("/screenshot", method="GET")))

    def _find(self, selector: str) -> Any:
        return self._ask("/element", {"using": "css selector", "value": selector})

    def _act(self, *actions: object) -> None:
        self._ask("/actions", {"actions": [{"type": "pointer", "id": "finger", "actions": actions}]})

    def _ask(self, path: str, content: object = None, method: str = "POST") -> Any:
        body = None if content is None else json.dumps(content).encode()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(
            urllib.request.Request(self._url + path, body, method=method), timeout=PATIENCE_S
        ) as answer:
            return json.load(answer)["value"]
