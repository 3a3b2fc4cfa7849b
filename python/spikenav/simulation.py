"""Scenarios in the built-in simulator, step by step."""

import json
import math
import os
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikenav import _native
from spikenav._options import Config, PathLike, Settings, listed, options
from spikenav.network import Network

_Truth = tuple[float, tuple[float, float, float], tuple[float, float]]
_EVENT = np.dtype([("time_us", "i8"), ("x", "i8"), ("y", "i8"), ("is_on", "i8")])


@dataclass(frozen=True)
class Senses:
    """What the robot knows in one control cycle. None of it is the simulator's truth."""

    time_s: float
    pose: tuple[float, float, float] | None
    """x, y and yaw in the map, by the localizer."""
    velocity: tuple[float, float] | None
    """Speed and turn rate."""
    follower: tuple[float, float] | None
    """The speed and turn rate that the follower wants."""
    bearing_rad: float | None
    """Where the follower is heading, from straight ahead to the left."""
    acceleration_mps2: tuple[float, float, float] | None
    obstacles: NDArray[np.float64]
    """Rows of x ahead and y to the left, of what has been sensed within 4 m."""
    image: NDArray[np.uint8] | None
    """The camera's picture as rows of RGB, if a new one has come."""
    events: NDArray[Any]
    """Since the last cycle: `time_us`, `x`, `y` and `is_on`."""


Behaviour = Callable[[Senses], tuple[float, float] | None]


def _adapted(behaviour: Behaviour) -> Callable[[dict[str, Any]], tuple[float, float] | None]:
    def decide(sensed: dict[str, Any]) -> tuple[float, float] | None:
        sensed["obstacles"] = np.frombuffer(sensed["obstacles"]).reshape(-1, 2)
        sensed["events"] = np.frombuffer(sensed["events"], _EVENT)
        if sensed["image"] is not None:
            pixels, *size = sensed["image"]
            sensed["image"] = np.frombuffer(pixels, np.uint8).reshape(*size, 3)
        wanted = behaviour(Senses(**sensed))
        if wanted is None:
            return None
        if np.shape(wanted) != (2,) or not np.isfinite(wanted).all():
            raise ValueError(f"the behaviour has asked for {wanted}, not for a speed and a turn rate or None")
        speed_mps, turn_radps = map(float, wanted)
        return speed_mps, turn_radps

    return decide


def _description(network: Network | PathLike) -> _native.Description:
    return (
        network._description() if isinstance(network, Network) else _native.Description.load(network, 0.001)
    )


class Simulation:
    """A shipped scenario or a scenario file. The same seed gives the same run.

    `config` and `settings` are as `--config` and `--set`. Each of `networks` replaces the one of its name.
    `behaviour` is called in every control cycle. If it returns a speed and a turn rate, they override the
    follower, under the guard and the built-in reflexes.
    """

    def __init__(
        self,
        scenario: PathLike,
        *,
        seed: int = 0,
        config: Config = (),
        settings: Settings = None,
        networks: Network | PathLike | Iterable[Network | PathLike] = (),
        probes: str | Iterable[str] = (),
        behaviour: Behaviour | None = None,
    ) -> None:
        self._wall_s = 0.0
        self._last: _Truth | None = None
        self._folder = tempfile.TemporaryDirectory()
        probing = (
            {"networks.probes": listed(probes), "networks.probe_folder": self._folder.name} if probes else {}
        )
        self._simulation = _native.Simulation(
            os.fspath(scenario),
            options(config, {**(settings or {}), **probing}),
            seed,
            [
                _description(one)
                for one in ([networks] if isinstance(networks, Network) else listed(networks))
            ],
            _adapted(behaviour) if behaviour else None,
        )

    def _advance(self, until_s: float) -> bool:
        began_s = time.perf_counter()
        has_ended = self._simulation.advance(until_s)
        self._wall_s += time.perf_counter() - began_s
        return has_ended

    def step(self, duration_s: float = 0.05) -> bool:
        """Advances in ticks of 10 ms. Returns whether the run goes on."""
        if not duration_s > 0:
            raise ValueError(f"a step must last more than 0 s, not {duration_s}")
        return not self._advance(self.time_s + duration_s)

    def run(self, report: PathLike | None = None) -> dict[str, Any]:
        """Advances to the end, and then as `finish`."""
        self._advance(math.inf)
        return self.finish(report)

    def finish(self, report: PathLike | None = None) -> dict[str, Any]:
        """Ends the run, with the figures of `spikenav sim --json`. `report` is an HTML file to write."""
        self._last = self._truth()
        figures, page = self._simulation.finish(report is not None)
        if report is not None and page is not None:
            Path(report).write_text(page, encoding="utf-8")
        return {**json.loads(figures), "wall_s": self._wall_s}

    def _truth(self) -> _Truth:
        return self._last or self._simulation.truth()

    @property
    def time_s(self) -> float:
        return self._truth()[0]

    @property
    def true_pose(self) -> tuple[float, float, float]:
        """x, y and yaw."""
        return self._truth()[1]

    @property
    def true_velocity(self) -> tuple[float, float]:
        """Speed and turn rate."""
        return self._truth()[2]

    def probes(self) -> dict[str, NDArray[Any]]:
        """What each probe has gathered so far, by names such as `fear.response.spikes`."""
        return {file.stem: np.load(file) for file in sorted(Path(self._folder.name).glob("*.npy"))}
