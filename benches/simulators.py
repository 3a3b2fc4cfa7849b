"""Our simulator beside Brian 2's compiled mode and Nengo, on the same two networks.

    scripts/bench simulators [--networks thesis recurrent] [--peers brian nengo]

Only the stepping is timed. Run it on an idle machine: on one thread Brian reports its processor time,
and the others the clock's. All three use 32-bit numbers and steps of 1 ms. Spike counts differ, since
Brian rounds refractory times to steps, which shows at high rates.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import brian2
import nengo
import numpy as np
from numpy.typing import NDArray

from spikenav import Network, Projection, Sparse

STEP_S = 0.001
ROUNDS = 7
# No further round begins once a simulator has had this long.
BUDGET_S = 8.0
TARGET = 3.0


class Result(NamedTuple):
    seconds: float
    spikes: dict[str, int]


def thesis() -> Network:
    """A bright square and a steady shock, while the response learns."""
    colours, fear = Network.built_in("colours", "paper"), Network.built_in("fear", "paper")
    rows, columns = np.divmod(np.arange(128), 16)
    is_lit = (rows >= 2) & (rows < 6) & (columns >= 6) & (columns < 10)
    populations = {**fear.populations, **colours.populations}
    populations["pixel"]["input"] = np.tile(np.where(is_lit, 1.0, -0.2), 9)
    populations["shock"]["input"] = [6.8]
    fear.projection("cue", "response").weights = np.full((populations["cue"]["size"], 1), 1e-4)
    return Network("thesis", populations, colours.projections + fear.projections)


def recurrent(size: int = 100_000, fan_out: int = 100) -> Network:
    """Four in five neurons excite, and the rest inhibit five times as strongly."""
    random = np.random.default_rng(1000)
    senders = np.repeat(np.arange(size), fan_out)
    targets = np.sort(random.integers(size, size=(size, fan_out))).ravel()
    synapses = Sparse(senders, targets, np.where(senders < 0.8 * size, 0.0004, -0.002))
    cells = {"size": size, "kind": "leaky", "tau_rc_s": 0.02, "refractory_s": 0.002, "gain": 1.0, "bias": 0.0}
    populations = {"cells": {**cells, "input": random.uniform(0.9, 1.3, size)}}
    return Network("recurrent", populations, [Projection("cells", "cells", synapses, tau_s=0.005)])


def synapses_of(network: Network, projection: Projection) -> tuple[NDArray[Any], ...]:
    """Senders, targets and weights, without the weights that are 0."""
    weights, size = projection.weights, network.populations[projection.sender]["size"]
    if isinstance(weights, Sparse):
        return tuple(map(np.asarray, (weights.senders, weights.targets, weights.weights)))
    if isinstance(weights, dict) and "one_to_one" in weights:
        weights = weights["one_to_one"] * np.eye(size)
    elif isinstance(weights, dict):
        tiles, matrix = weights["interleaved"]
        weights = np.kron(np.reshape(matrix, (size // tiles, -1)), np.eye(tiles))
    return *np.nonzero(weights), weights[np.nonzero(weights)]


def best(timed_round: Callable[[], float]) -> float:
    times_s = [timed_round()]
    while len(times_s) < ROUNDS and sum(times_s) < BUDGET_S:
        times_s.append(timed_round())
    return min(times_s)


def in_spikenav(network: Network, steps: int) -> Result:
    def timed_round() -> float:
        run = network.start(probes=())
        began_s = time.perf_counter()
        run.advance(steps)
        return time.perf_counter() - began_s

    probes = network.start().advance(steps)
    return Result(best(timed_round), {name: len(probes[f"{name}.spikes"]) for name in network.populations})


def kept(tau_s: float) -> float:
    return math.exp(-STEP_S / tau_s) if tau_s else 0.0


def brian_group(name: str, population: dict[str, Any], tau_s: float) -> Any:
    """Euler's method with these factors is the exact step, and the least work for Brian."""
    current = f"({population['gain']} * (steady + synaptic) + {population['bias']})"
    if population["kind"] == "leaky":
        change = f"clip(({current} - v) * {1 - kept(population['tau_rc_s'])}, -v, 1e9)"
        voltage = f"dv/dt = {change} / dt : 1 (unless refractory)"
        firing = {"threshold": "v > 1", "reset": "v = 0"}
        firing["refractory"] = population["refractory_s"] * brian2.second
    else:
        charge = f"{current} * {STEP_S}"
        voltage = f"dv/dt = ({charge} + 0.1 * clip({population['floor']} - v - {charge}, 0, 1e9)) / dt : 1"
        firing = {"threshold": "v >= 1", "reset": "v = clip(v - 1, 0, 1)"}
    model = f"{voltage}\ndsynaptic/dt = {kept(tau_s) - 1} * synaptic / dt : 1\nsteady : 1 (constant)"
    group = brian2.NeuronGroup(population["size"], model, method="euler", name=name, **firing)
    group.steady = np.resize(population.get("input", 0.0), population["size"])
    return group


def brian_synapses(network: Network, projection: Projection, groups: dict[str, Any]) -> Any:
    arrival = f"synaptic_post += w * {(1 - kept(projection.tau_s)) / STEP_S}"
    rules = {"model": "w : 1 (constant)", "on_pre": arrival}
    if projection.plasticity:
        share = 1 - kept(projection.plasticity["eligibility_s"])
        rules = {
            "model": f"""dw/dt = {projection.plasticity["rate"]} * sent * taught / second : 1 (clock-driven)
                         dsent/dt = -{share} * sent / dt : 1 (clock-driven)
                         dtaught/dt = -{share} * taught / dt : 1 (clock-driven)""",
            "on_pre": f"{arrival}\nsent += {share / STEP_S}",
            "on_post": f"taught += {share / STEP_S}",
        }
    synapses = brian2.Synapses(groups[projection.sender], groups[projection.target], method="euler", **rules)
    senders, targets, weights = synapses_of(network, projection)
    synapses.connect(i=senders, j=targets)
    synapses.w = weights
    return synapses


def in_brian(network: Network, steps: int, threads: int) -> Result:
    brian2.BrianLogger.log_level_error()
    brian2.set_device("cpp_standalone", build_on_run=False)
    brian2.device.reinit()
    brian2.device.activate(build_on_run=False)
    brian2.prefs.core.default_float_dtype = np.float32
    # One thread is fastest without OpenMP.
    brian2.prefs.devices.cpp_standalone.openmp_threads = threads if threads > 1 else 0
    brian2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    brian2.defaultclock.dt = STEP_S * brian2.second
    # In both networks, all synapses onto one population have the same filter.
    filters_s = {projection.target: projection.tau_s for projection in network.projections}
    groups = {
        name: brian_group(name, one, filters_s.get(name, 0)) for name, one in network.populations.items()
    }
    synapses = [brian_synapses(network, projection, groups) for projection in network.projections]
    counters = {name: brian2.SpikeMonitor(group, record=False) for name, group in groups.items()}
    brian2.Network(groups, synapses, counters).run(steps * brian2.defaultclock.dt, namespace={})

    def timed_round() -> float:
        brian2.device.run(with_output=False)
        return float(brian2.device._last_run_time)

    with tempfile.TemporaryDirectory() as folder:
        brian2.device.build(folder, run=False)
        seconds = best(timed_round)
        return Result(seconds, {name: int(counter.count[:].sum()) for name, counter in counters.items()})


class Integrating(nengo.SpikingRectifiedLinear):  # type: ignore[misc]
    """Nengo's own ignores a negative current, and would fire four times as often. The floor is 0."""

    def step(self, dt: float, current: NDArray[Any], output: NDArray[Any], voltage: NDArray[Any]) -> None:
        voltage += current * dt
        fired = voltage >= 1
        np.divide(fired, dt, out=output)
        voltage -= fired + 0.1 * np.minimum(voltage, 0)


def nengo_neurons(population: dict[str, Any]) -> Any:
    size, at_rest = population["size"], {"voltage": nengo.dists.Choice([0])}
    if population["kind"] == "leaky":
        kind = nengo.LIF(population["tau_rc_s"], population["refractory_s"], initial_state=at_rest)
    else:
        kind = Integrating(initial_state=at_rest)
    gain = np.full(size, population["gain"])
    bias = gain * population.get("input", 0.0) + population["bias"]
    return nengo.Ensemble(size, 1, neuron_type=kind, gain=gain, bias=bias).neurons


def in_nengo(network: Network, steps: int) -> Result:
    nengo.rc["precision"]["bits"] = "32"
    with nengo.Network(seed=0) as model:
        groups = {name: nengo_neurons(population) for name, population in network.populations.items()}
        for projection in network.projections:
            sender, target = groups[projection.sender], groups[projection.target]
            if projection.plasticity:
                # Oja's rule without its forgetting is the thesis's equation 8.
                rule = nengo.Oja(learning_rate=projection.plasticity["rate"], beta=0)
                how = {"transform": projection.weights.T, "learning_rule_type": rule}
            else:
                senders, targets, weights = synapses_of(network, projection)
                shape, indices = (target.size_in, sender.size_out), np.column_stack([targets, senders])
                how = {"transform": nengo.Sparse(shape, indices=indices, init=weights)}
            nengo.Connection(sender, target, synapse=projection.tau_s, **how)
    spikes: dict[str, int] = {}

    def timed_round() -> float:
        """Spikes are counted between the steps, off the clock, since a probe would slow Nengo down."""
        simulator.reset()
        spikes.update(dict.fromkeys(groups, 0))
        seconds = 0.0
        for _ in range(steps):
            began_s = time.perf_counter()
            simulator.step()
            seconds += time.perf_counter() - began_s
            for name, group in groups.items():
                spikes[name] += round(simulator.signals[simulator.model.sig[group]["out"]].sum() * STEP_S)
        return seconds

    with nengo.Simulator(model, dt=STEP_S, progress_bar=False) as simulator:
        return Result(best(timed_round), spikes)


def race(network: Network, steps: int, peers: list[str]) -> None:
    def show(name: str, result: Result) -> float:
        counts = ", ".join(f"{population} {count}" for population, count in result.spikes.items())
        print(f"  {name:20}{1e3 * result.seconds:10.1f} ms   spikes: {counts}", flush=True)
        return result.seconds

    neurons = sum(population["size"] for population in network.populations.values())
    synapses = sum(len(synapses_of(network, projection)[0]) for projection in network.projections)
    print(f"{network.name}: {neurons} neurons, {synapses} synapses, {steps * STEP_S:g} s, the best round")
    ours_s, peers_s = show("spikenav", in_spikenav(network, steps)), []
    if "brian" in peers:
        peers_s += [show(f"Brian 2, threads: {count}", in_brian(network, steps, count)) for count in (1, 2)]
    if "nengo" in peers:
        peers_s.append(show("Nengo", in_nengo(network, steps)))
    if peers_s:
        print(f"  {min(peers_s) / ours_s:.1f} times as fast as the fastest peer; the target is {TARGET:g}")


def main() -> None:
    cases: dict[str, tuple[Callable[[], Network], int]] = {
        "thesis": (thesis, 10_000),
        "recurrent": (recurrent, 1000),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=list(cases), default=list(cases))
    parser.add_argument("--peers", nargs="*", choices=["brian", "nengo"], default=["brian", "nengo"])
    arguments = parser.parse_args()
    for name in arguments.networks:
        describe, steps = cases[name]
        race(describe(), steps, arguments.peers)


if __name__ == "__main__":
    main()
