"""Starts and stops the installed nodes, each in a process of its own."""

import json
import signal
import subprocess
from collections.abc import Mapping
from pathlib import Path

from ament_index_python import get_package_prefix

ROBOT_NODES = ("localizer", "navigator", "wavefront_planner", "waypoint_follower", "arbiter")
LEARNING_NODES = ("vibration_detector", "brightness_detector", "fear_associator")
# Only a hang takes this long, even on a busy machine.
PATIENCE_S = 60.0
DATUM_DEG = (47.0, 8.0)

Parameters = Mapping[str, object]

OPEN_GROUND: Parameters = {
    "start": "0,0,0",
    "goal": "5,0",
    "datum.latitude_deg": DATUM_DEG[0],
    "datum.longitude_deg": DATUM_DEG[1],
}


class Stack:
    """The nodes of one namespace. Their logs go to standard error, which pytest shows on a failure."""

    def __init__(self, namespace: str) -> None:
        self.namespace = namespace
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.remappings: dict[str, str] = {}
        # The words that run a node on another computer.
        self.hosts: dict[str, tuple[str, ...]] = {}
        self._parameters: dict[str, Parameters] = {}

    def command(self, node: str, parameters: Parameters, within: str = "") -> list[str]:
        executable = Path(get_package_prefix("spikenav"), "lib", "spikenav", node)
        words = [str(executable), "--ros-args", "-r", f"__ns:={self.namespace}{within}"]
        for usual, actual in self.remappings.items():
            words += ["-r", f"{usual}:={actual}"]
        for name, value in parameters.items():
            words += ["-p", f"{name}:={json.dumps(value)}"]
        return [*self.hosts.get(node, ()), *words]

    def start(self, node: str, parameters: Parameters, within: str = "") -> None:
        """`within` is added to the namespace."""
        self._parameters[node] = parameters
        self.processes[node] = subprocess.Popen(self.command(node, parameters, within))

    def simulate(self, parameters: Parameters = OPEN_GROUND, real_time_factor: float = 8.0) -> None:
        """Starts the whole stack on simulated time, with no mission."""
        for node in ROBOT_NODES:
            self.start(node, {**parameters, "use_sim_time": True})
        self.start("simulator", {**parameters, "start_mission": False, "real_time_factor": real_time_factor})

    def restart(self, node: str) -> None:
        self.start(node, self._parameters[node])

    def stop(self, node: str, how: signal.Signals) -> int:
        """Returns the node's exit status."""
        self.processes[node].send_signal(how)
        status = self.processes[node].wait(PATIENCE_S)
        del self.processes[node]
        return status

    def close(self) -> dict[str, int]:
        """Stops every node that is left, and returns their exit statuses."""
        for process in self.processes.values():
            process.send_signal(signal.SIGCONT)
            process.terminate()
        try:
            return {node: process.wait(PATIENCE_S) for node, process in self.processes.items()}
        finally:
            for process in self.processes.values():
                process.kill()
