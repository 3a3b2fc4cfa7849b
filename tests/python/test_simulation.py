"""Scenarios from Python, and the files of probes."""

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from spikenav import Network, Senses, Simulation


def command(folder: Path, *arguments: str) -> Any:
    return json.loads(
        subprocess.check_output([sys.executable, "-m", "spikenav", *arguments, "--json"], cwd=folder)
    )


def after(duration_s: float, **options: Any) -> Simulation:
    simulation = Simulation("park", **options)
    assert simulation.step(duration_s)
    return simulation


def test_steps_of_any_length_give_the_same_drive() -> None:
    stepped = Simulation("park", seed=3)
    for _ in range(40):
        stepped.step()
    assert stepped.time_s == pytest.approx(2)
    assert stepped.true_pose == after(2, seed=3).true_pose != after(2, seed=4).true_pose


def test_python_and_the_command_give_the_same_figures_and_probes(tmp_path: Path) -> None:
    printed = command(tmp_path, "sim", "park", "--seed", "1", "--probe", "vibration")
    simulation = Simulation("park", seed=1, probes="vibration")
    figures, probes = simulation.run(), simulation.probes()
    assert min(figures.pop("wall_s"), printed.pop("wall_s")) > 0
    assert figures == printed
    assert probes.keys() == {file.stem for file in tmp_path.glob("probes/*.npy")}
    for name, records in probes.items():
        assert np.array_equal(records, np.load(tmp_path / f"probes/{name}.npy")), name
    spikes = sum(len(records) for name, records in probes.items() if name.endswith(".spikes"))
    assert spikes == figures["networks"]["vibration"]["spikes"] > 0


def test_probed_input_gives_the_probed_spikes_and_voltages_again() -> None:
    probes = after(3, probes=["vibration.*.input", "vibration.*.spikes", "vibration.*.voltage"]).probes()
    network = Network.built_in("vibration")
    inputs = {name: probes[f"vibration.{name}.input"]["input"] for name in network.inputs}
    again = network.start(["*.spikes", "*.voltage"]).advance(len(inputs["motion"]), inputs)
    assert len(again["motion.spikes"]) > 10
    for column in ("step", "neuron"):
        assert np.array_equal(again["motion.spikes"][column], probes["vibration.motion.spikes"][column])
    voltages = probes["vibration.motion.voltage"]["voltage"]
    assert again["motion.voltage"]["voltage"] == pytest.approx(voltages, abs=1e-4)


def test_a_replay_probes_the_shock_when_it_happens(tmp_path: Path) -> None:
    times_s = np.arange(600) / 100
    upward_mps2 = 9.81 + 15 * np.sin(50 * times_s) * ((times_s > 3) & (times_s < 4))
    rows = np.c_[times_s, np.zeros((600, 2)), upward_mps2]
    np.savetxt(tmp_path / "imu.csv", rows, "%.3f", ",", header="time,ax,ay,az", comments="")
    command(tmp_path, "replay", "imu.csv", "--probe", "vibration.shock.spikes", "--probe-folder", "out")
    fired_s = np.load(tmp_path / "out/vibration.shock.spikes.npy")["time_s"]
    assert 3 < fired_s.min() < 3.3
    assert 3.9 < fired_s.max() < 4.6


def test_a_replaced_network_changes_the_drive_and_a_copy_does_not() -> None:
    fear, usual = Network.built_in("fear"), after(3).true_pose
    assert after(3, networks=[fear]).true_pose == usual
    fear.populations["response"]["bias"] = 5.0
    assert math.dist(after(3, networks=[fear]).true_pose[:2], usual[:2]) > 1


def test_a_mismatch_is_refused_by_name() -> None:
    vibration = Network.built_in("vibration")
    vibration.populations["motion"]["size"] = 3
    with pytest.raises(ValueError, match="`motion` has 3 neurons, but must have 2"):
        Simulation("park", networks=[vibration])
    fear = Network.built_in("fear")
    fear.outputs.remove("response")
    with pytest.raises(ValueError, match="output `response`"):
        Simulation("park", networks=[fear])


@pytest.mark.parametrize("turn_radps", [0.4, -0.4])
def test_a_python_behaviour_steers(turn_radps: float) -> None:
    sensed: list[Senses] = []

    def circle(senses: Senses) -> tuple[float, float]:
        sensed.append(senses)
        return 0.3, turn_radps

    simulation = after(3, behaviour=circle)
    assert simulation.true_velocity == pytest.approx((0.3, turn_radps), abs=0.08)
    assert np.diff([senses.time_s for senses in sensed]) == pytest.approx(0.05)
    assert sensed[-1].velocity == pytest.approx(simulation.true_velocity, abs=0.1)


def test_a_behaviour_that_wants_nothing_changes_nothing() -> None:
    assert after(2, behaviour=lambda _: None).true_pose == after(2).true_pose


def test_a_behaviours_fault_reaches_the_caller() -> None:
    with pytest.raises(ZeroDivisionError):
        after(3, behaviour=lambda _: (1 / 0, 0))
    with pytest.raises(ValueError, match="nan"):
        after(3, behaviour=lambda _: (math.nan, 0))
