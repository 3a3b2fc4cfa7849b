"""Networks by themselves: their mathematics, their files, and NIR."""

import math
import os
from pathlib import Path
from typing import Any

import nir
import numpy as np
import pytest

from spikenav import Network, Projection, Sparse, networks

NIR_DATA = Path(os.environ.get("SPIKENAV_DATA", ""), "nir")
needs_data = pytest.mark.skipif("SPIKENAV_DATA" not in os.environ, reason="needs SPIKENAV_DATA")


def leaky(size: int) -> dict[str, Any]:
    return {"size": size, "kind": "leaky", "tau_rc_s": 0.02, "refractory_s": 0.002}


def relay(weights: Any, delay_steps: int = 1) -> Network:
    populations = {"in": {"size": 1, "kind": "source"}, "out": leaky(3)}
    projection = Projection("in", "out", weights, delay_steps=delay_steps)
    return Network("relay", populations, [projection], ["in"], ["out"])


def spikes_under_noise(network: Network) -> dict[str, list[Any]]:
    random = np.random.default_rng(0)
    inputs = {
        name: 0.5 / network.step_s * (random.random((60, network.populations[name]["size"])) < 0.3)
        for name in network.inputs
    }
    return {name: spikes.tolist() for name, spikes in network.start().advance(60, inputs).items()}


@pytest.mark.parametrize("step_s", [0.001, 0.0001])
def test_a_leaky_neuron_follows_its_closed_form(step_s: float) -> None:
    currents, steps = [0.9, 1.1, 2.0, 10.0], round(2 / step_s)
    network = Network("one", {"cells": leaky(4)}, inputs=["cells"], step_s=step_s)
    probes = network.start(["cells.spikes", "cells.voltage"]).advance(steps, {"cells": currents})
    rates_hz = [1 / (0.002 + 0.02 * math.log(one / (one - 1))) if one > 1 else 0 for one in currents]
    assert np.bincount(probes["cells.spikes"]["neuron"]) / 2 == pytest.approx(rates_hz, abs=0.6)
    voltage = probes["cells.voltage"]
    charged = 0.9 * (1 - np.exp(-(voltage["time_s"] + step_s) / 0.02))
    assert voltage["voltage"][:, 0] == pytest.approx(charged, abs=1e-4)


@pytest.mark.parametrize(
    ("network", "arrivals"),
    [
        (relay({"all_to_all": 0.1}), [1, 1, 1]),
        (relay([[0.1, 0.1, 0.1]], 7), [7, 7, 7]),
        (relay(Sparse([0, 0, 0], [2, 0, 1], [0.1] * 3, [30, 0, 4]), 2), [2, 6, 32]),
    ],
)
def test_a_spike_arrives_after_its_delay_even_in_a_later_call(network: Network, arrivals: list[int]) -> None:
    run = network.start()
    assert run.advance(1, {"in": [1]})["in.spikes"]["step"].tolist() == [0]
    spikes = run.advance(50)["out.spikes"]
    assert (spikes["step"].tolist(), spikes["neuron"].tolist()) == (arrivals, [0, 1, 2])


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (np.ones((3, 1)), r"shape \(3, 1\), not \(1, 3\)"),
        (Sparse([0], [-1], [1]), "whole numbers"),
        (Sparse([0], [3], [1]), "`in`.*`out`"),
        (Sparse([0], [0], [math.nan]), "finite"),
    ],
)
def test_bad_weights_are_refused(weights: Any, cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        relay(weights).start()


def test_a_bad_input_or_name_is_refused() -> None:
    run = relay({"all_to_all": 0.1}).start()
    with pytest.raises(ValueError, match=r"`in`.*\(5, 1\)"):
        run.advance(5, {"in": [1, 1]})
    with pytest.raises(ValueError, match="`inn`"):
        run.advance(5, {"inn": [1]})
    with pytest.raises(ValueError, match="`feer`"):
        Network.built_in("feer")


@pytest.mark.parametrize("name", networks())
def test_a_description_survives_its_file(name: str, tmp_path: Path) -> None:
    network, first, second = Network.built_in(name), tmp_path / "first.json", tmp_path / "second.json"
    assert network.save(first) == []
    loaded = Network.load(first)
    loaded.save(second)
    assert first.read_bytes() == second.read_bytes()
    spikes = spikes_under_noise(network)
    assert any(spikes.values())
    assert spikes_under_noise(loaded) == spikes


@pytest.mark.parametrize("name", networks())
def test_the_nir_package_reads_each_export(name: str, tmp_path: Path) -> None:
    network, file = Network.built_in(name), tmp_path / "network.nir"
    network.save(file)
    graph = nir.read(file)
    inputs = {key.removesuffix(".input"): node.input_type["input"] for key, node in graph.inputs.items()}
    outputs = {key.removesuffix(".output"): node.output_type["output"] for key, node in graph.outputs.items()}
    for ports, shapes in [(network.inputs, inputs), (network.outputs, outputs)]:
        assert ports
        for port in ports:
            assert np.prod(shapes[port]) == network.populations[port]["size"], port


def test_an_export_names_what_nir_cannot_say(tmp_path: Path) -> None:
    remarks = " ".join(Network.built_in("fear").save(tmp_path / "fear.nir"))
    assert "refractory" in remarks
    assert "plastic" in remarks or "learn" in remarks


@needs_data
def test_the_reference_lif_gives_its_exact_spikes() -> None:
    fed, _, fired = np.loadtxt(NIR_DATA / "01_lif/lif_exact.csv", delimiter=",").T
    run = Network.load(NIR_DATA / "01_lif/lif_norse.nir").start("1.spikes")
    spikes = run.advance(len(fed), {"input": fed})["1.spikes"]
    assert spikes["step"].tolist() == np.flatnonzero(fired).tolist() == [460, 510, 710, 760]


@needs_data
def test_every_example_graph_loads_with_all_its_neurons() -> None:
    files = sorted(NIR_DATA.glob("*/*.nir"))
    assert len(files) >= 6
    for file in files:
        nodes, network = nir.read(file, type_check=False).nodes.values(), Network.load(file)
        firing = [one["size"] for one in network.populations.values() if one["kind"] == "discrete"]
        assert sum(firing) == sum(node.v_threshold.size for node in nodes if hasattr(node, "v_threshold")), (
            file
        )
