"""NIR graphs in spikenav, Norse, snnTorch and Brian 2: `SPIKENAV_DATA=... scripts/bench nir_peers [PART...]`.

A part is `examples`, `wave`, or another network's name. `docs/nir.md` explains the tables.
"""

import argparse
import contextlib
import copy
import functools
import io
import logging
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import nir
import nirtorch
import norse.torch
import numpy as np
import torch
from nirtorch.graph_executor import GraphExecutorState
from norse.torch.utils.import_nir import _import_norse_module
from numpy.typing import NDArray
from snntorch.import_nir import import_from_nir

import spikenav

Array: TypeAlias = NDArray[Any]
Signals: TypeAlias = dict[str, Array]
"""By population or node: a row for each step, and a column for each neuron."""

SEED = 1000
EXAMPLE_STEP_S = 1e-4
DECISION_STEPS = 100
PRESENTATIONS = 20
LEAST = {"refractory_s": 0.0, "floor": -1e30}


def winner(spikes: Array) -> int | None:
    return int(spikes.sum(0).argmax()) if spikes.any() else None


def first(spikes: Array) -> int | None:
    return int(np.nonzero(spikes)[1][0]) if spikes.any() else None


@dataclass(frozen=True)
class Case:
    """The last `steps` of a scenario's first `seconds` are the input."""

    scenario: str
    seconds: float
    steps: int
    decision: str
    decide: Callable[[Signals], object]
    is_restarted: bool = False
    """Whether the robot restarts the network after every `steps`."""
    config: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=lambda: {"looks.enabled": False})


CASES = {
    "openspace": Case(
        "forest",
        12,
        0,
        "first to fire",
        lambda out: first(out["direction"]),
        settings={"obstacles.mapped": False},
    ),
    "dvs": Case(
        "dvs-clutter",
        3,
        3000,
        "side to turn to",
        lambda out: np.sign(out["drive_left"].sum() - out["drive_right"].sum()),
        config=("pushbot",),
    ),
    "vibration": Case("warning-sign", 17, 6000, "shock or none", lambda out: out["shock"].any()),
    "colours": Case("warning-sign", 12, 2000, "cues that fire", lambda out: out["cue"].any(0).tolist()),
    "fear": Case("warning-sign", 17, 6000, "response or none", lambda out: out["response"].any()),
    "categories": Case("blocks", 30, 80, "winner", lambda out: winner(out["category"]), is_restarted=True),
    "tones": Case("blocks-tones", 18, 14000, "winner", lambda out: winner(out["tone"])),
    "value": Case("blocks", 22, 5000, "approach or not", lambda out: out["approach"].any()),
    "looks": Case(
        "stones", 12, 21, "winner", lambda out: winner(out["look_cell"]), is_restarted=True, settings={}
    ),
}


def record(name: str, case: Case) -> tuple[spikenav.Network, list[Signals]]:
    """The network with the weights that it has by then, and its input in trials that each begin at rest."""
    network = spikenav.Network.built_in(name, case.config, case.settings)
    probes = [f"{name}.{port}.input" for port in network.inputs] + [f"{name}.*.weights"]
    probes += ["openspace.direction.spikes"] * (name == "openspace")
    simulation = spikenav.Simulation(case.scenario, seed=SEED, settings=case.settings, probes=probes)
    simulation.step(case.seconds)
    simulation.finish()
    taken = simulation.probes()
    fed = {port: taken[f"{name}.{port}.input"]["input"] for port in network.inputs}
    for port, values in fed.items():
        # The probe includes the steady input, and `fear` has grown by then.
        network.populations[port].pop("input", None)
        network.populations[port]["size"] = values.shape[1]
    for link in network.projections:
        if isinstance(link.weights, np.ndarray):
            weights = taken[f"{name}.{link.sender}-{link.target}.weights"]["weights"][-1]
            link.weights = weights.reshape(network.populations[link.sender]["size"], -1)
    count = min(map(len, fed.values()))
    if name == "openspace":
        ends = np.unique(taken["openspace.direction.spikes"]["step"]) + 1  # A race ends at its first spike.
    else:
        ends = (
            np.arange(0, count + 1, case.steps)
            if case.is_restarted
            else np.array([count - case.steps, count])
        )
    spans = list(zip(ends[:-1].clip(0), ends[1:], strict=True))
    spans = spans[:: max(len(spans) // PRESENTATIONS, 1)][-PRESENTATIONS:]
    return network, [{port: values[-count:][a:b] for port, values in fed.items()} for a, b in spans]


def length(signals: Signals) -> int:
    return len(next(iter(signals.values())))


def in_ours(network: spikenav.Network, fed: Signals, read: Iterable[str]) -> Signals:
    spikes = {name: np.zeros((length(fed), network.populations[name]["size"]), np.int8) for name in read}
    taken = network.start([f"{name}.spikes" for name in spikes]).advance(length(fed), fed)
    for name, raster in spikes.items():
        raster[taken[f"{name}.spikes"]["step"], taken[f"{name}.spikes"]["neuron"]] = 1
    return spikes


def in_norse(module: Any, fed: Array, read: Iterable[str]) -> Signals:
    rows: dict[str, list[Array]] = {name: [] for name in read}
    state = None
    for row in torch.tensor(fed, dtype=torch.float32):
        _, state = module(row, state)
        for name, column in rows.items():
            column.append(state.cache[nirtorch.utils.sanitize_name(name)].numpy().ravel())
    return {name: np.array(column, np.int8) for name, column in rows.items()}


def inputs_of(graph: Any) -> dict[str, int]:
    return {
        name: int(np.prod(node.input_type["input"]))
        for name, node in graph.nodes.items()
        if isinstance(node, nir.Input)
    }


def norse_cells(graph: Any, step_s: float) -> Any:
    """For what Norse's loader cannot run. The inputs become slices of one, and `LI` Norse's own cell."""
    sizes = inputs_of(graph)
    total = sum(sizes.values())
    slices = np.split(np.eye(total, dtype=np.float32), np.cumsum(list(sizes.values()))[:-1])
    nodes = {**graph.nodes, **{name: nir.Linear(rows) for name, rows in zip(sizes, slices, strict=True)}}
    nodes["all"], edges = nir.Input(np.array([total])), [("all", name) for name in sizes] + graph.edges

    def cell(node: Any) -> Any:
        if not isinstance(node, nir.LI):
            return _import_norse_module(node, dt=step_s)
        assert (node.r == 1).all(), "Norse's cell has no resistance"
        rate, v_leak = (torch.tensor(values, dtype=torch.float32) for values in (1 / node.tau, node.v_leak))
        return norse.torch.LIBoxCell(norse.torch.LIBoxParameters(tau_mem_inv=rate, v_leak=v_leak), dt=step_s)

    module = nirtorch.load(nir.NIRGraph(nodes, edges, type_check=False), cell)
    module.graph.find_source_nodes_of = functools.cache(module.graph.find_source_nodes_of)  # For speed.
    # nirtorch goes depth first, and so would step a node before the second of two that feed it.
    seen: set[str] = set()
    finished: list[str] = []

    def visit(name: str) -> None:
        seen.add(name)
        for sender, target in reversed(edges):
            if sender == name and target not in seen:
                visit(target)
        finished.append(nirtorch.utils.sanitize_name(name))

    visit("all")
    module.execution_order.sort(key=lambda node: -finished.index(node.name))
    # It also leaves out, in the first step, all that comes round a loop, and with it an `Affine`'s bias.
    biases = {
        nirtorch.utils.sanitize_name(name): torch.tensor(node.bias)
        for name, node in nodes.items()
        if isinstance(node, nir.Affine)
    }
    return lambda row, state: module(row, state or GraphExecutorState(cache=biases))


def refusal(load: Callable[[Any], Any], graph: Any) -> str | None:
    """Why a peer's own loader cannot run the graph, or `None` if it takes a step of it."""
    sizes = inputs_of(graph)
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            load(copy.deepcopy(graph))(torch.zeros(next(iter(sizes.values()))))
    except Exception as error:
        return f"{type(error).__name__}: {str(error).splitlines()[0][:60] if str(error) else ''}"
    return "it feeds only one of the inputs" if len(sizes) > 1 else None


def export(network: spikenav.Network) -> tuple[Any, spikenav.Network]:
    """The graph, and what spikenav makes of it without the description that the file also holds."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"{network.name}.nir")
        network.save(file)
        graph = nir.read(file)
        del graph.metadata["spikenav_network"]
        nir.write(file, graph)
        return graph, spikenav.Network.load(file, network.step_s)


def agreement(
    ours: list[Signals], peers: list[Signals], decide: Callable[[Signals], object], steps: int
) -> str:
    """The count of the output population that differs most, and how many decisions are the same."""
    counts = {
        name: [sum(int(trial[name].sum()) for trial in one) for one in (ours, peers)] for name in ours[0]
    }
    worst = max(counts, key=lambda name: abs(counts[name][1] - counts[name][0]) / max(counts[name][0], 1))
    in_own, in_peer = counts[worst]
    count = "equal" if in_own == in_peer else f"`{worst}` {in_own}, Norse {in_peer}"
    idle = decide({name: np.zeros_like(raster) for name, raster in ours[0].items()})
    pairs = [
        [decide({name: raster[at : at + steps] for name, raster in one.items()}) for one in trial]
        for trial in zip(ours, peers, strict=True)
        for at in range(0, length(trial[0]), steps)
    ]
    # Agreeing that nothing happens would flatter.
    same = [own == peer for own, peer in pairs if [own, peer] != [idle, idle]]
    return f"{count}; {sum(same)} of {len(same)}"


def pared(network: spikenav.Network) -> spikenav.Network:
    """Without refractory times, integrators' floors, plasticity and latency: the causes of a miss."""
    network = copy.deepcopy(network)
    for population in network.populations.values():
        population.update({key: value for key, value in LEAST.items() if key in population})
    order = list(network.populations)
    for link in network.projections:
        link.plasticity = None
        if link.delay_steps == 1 and order.index(link.sender) < order.index(link.target):
            link.delay_steps = 0
    return network


def compare(name: str, case: Case) -> None:
    network, trials = record(name, case)
    graph, as_nir = export(network)
    read = [port for port in network.outputs if network.populations[port]["kind"] != "source"]

    def own_loader(graph: Any) -> Any:
        return norse.torch.from_nir(graph, dt=network.step_s)

    by_norse, by_snntorch = refusal(own_loader, graph), refusal(import_from_nir, graph)
    module, sizes = norse_cells(graph, network.step_s) if by_norse else own_loader(graph), inputs_of(graph)
    built_in, plain, ours, peers = [], [], [], []
    for trial in trials:
        fed = {
            node: trial.get(node.removesuffix(".input"), np.zeros((length(trial), size)))
            for node, size in sizes.items()
        }
        built_in.append(in_ours(network, trial, read))
        plain.append(in_ours(pared(network), trial, read))
        ours.append(in_ours(as_nir, fed, read))
        peers.append(in_norse(module, np.hstack(list(fed.values())), read))
    steps = DECISION_STEPS if len(trials) == 1 else max(map(length, trials))
    spikes = sum(int(raster.sum()) for trial in peers for raster in trial.values())
    results = " | ".join(agreement(one, peers, case.decide, steps) for one in (ours, built_in, plain))
    loaders = " | ".join(f"no ({cause})" if cause else "yes" for cause in (by_norse, by_snntorch))
    print(f"| `{name}` | {loaders} | {spikes} | {case.decision} | {results} |", flush=True)


def examples(folder: Path) -> None:
    exact = np.loadtxt(folder / "01_lif/lif_exact.csv", delimiter=",")
    lif = spikenav.Network.load(folder / "01_lif/lif_norse.nir")
    neuron = next(name for name, one in lif.populations.items() if one["kind"] == "discrete")
    steps = np.flatnonzero(in_ours(lif, {lif.inputs[0]: exact[:, :1]}, [neuron])[neuron])
    print(f"LIF: spikes in the steps {steps.tolist()}; exact: {np.flatnonzero(exact[:, 2]).tolist()}")
    for file in [folder / "02_cnn/cnn_sinabs.nir", *sorted(folder.glob("03_rnn/*.nir"))]:
        graph, network = nir.read(file, type_check=False), spikenav.Network.load(file)
        read = [name for name, node in graph.nodes.items() if hasattr(node, "v_threshold")]
        shape = graph.nodes["input"].input_type["input"]
        fed = np.random.default_rng(SEED).random((300, 1, *shape)) < 0.1
        for node in graph.nodes.values():
            if isinstance(node, nir.Flatten):
                node.start_dim = 1  # Norse's tensors have a batch first.
        # Norse's IF cell scales its input by the step, and NIR's does not.
        has_if = any(isinstance(node, nir.IF) for node in graph.nodes.values())
        peers = in_norse(norse.torch.from_nir(graph, dt=1.0 if has_if else EXAMPLE_STEP_S), fed, read)
        ours = in_ours(network, {"input": fed.reshape(len(fed), -1)}, read)
        own, peer = (sum(int(raster.sum()) for raster in one.values()) for one in (ours, peers))
        moved = sum(int((ours[name] != peers[name]).sum()) for name in read)
        print(f"{file.stem}: {own} spikes, Norse {peer}; {moved} are in only one of the two", flush=True)


def wave() -> None:
    """Builds Brian's synapses from the file's `Delay` and `Linear` nodes alone."""
    import brian2  # It takes seconds to import.

    network = spikenav.Network.built_in("wave")
    graph, as_nir = export(network)
    cell, sender_of = graph.nodes["cell"], {target: sender for sender, target in graph.edges}
    size, source = len(cell.r), int(network.projections[0].weights.senders[0])
    brian2.prefs.codegen.target = "numpy"
    brian2.defaultclock.dt = network.step_s * brian2.second
    cells = brian2.NeuronGroup(
        size, "v : 1", threshold=f"v > {cell.v_threshold[0]}", reset=f"v = {cell.v_reset[0]}"
    )
    columns = []
    for name in (sender for sender, target in graph.edges if target == "cell" and sender != "cell.gain"):
        weights, before = graph.nodes[name].weight, graph.nodes[sender_of[name]]
        delays_s = before.delay if isinstance(before, nir.Delay) else np.full(size, network.step_s)
        targets, senders = np.nonzero(weights)
        columns.append((senders, targets, weights[targets, senders], delays_s[senders]))
    senders, targets, weights, delays_s = map(np.concatenate, zip(*columns, strict=True))
    synapses = brian2.Synapses(cells, cells, "w : 1", on_pre="v += w")
    synapses.connect(i=senders, j=targets)
    synapses.w, synapses.delay = weights, delays_s * brian2.second
    # By default Brian tests the threshold before it delivers, which adds a step to every delay.
    synapses.delay = synapses.delay[:] - brian2.defaultclock.dt
    cells.v[source], monitor, steps = 1, brian2.SpikeMonitor(cells), 3000
    net = brian2.Network(cells, synapses, monitor)
    net.schedule = ["start", "groups", "thresholds", "resets", "synapses", "end"]
    net.run(steps * brian2.defaultclock.dt)
    peer = np.zeros((steps, size), np.int8)
    peer[np.rint(monitor.t_[:] / network.step_s).astype(int), monitor.i[:]] = 1
    kick = np.zeros((steps, size))
    kick[0, source] = 1
    for label, one, port in (("built-in", network, "cell"), ("as NIR says", as_nir, "cell.input")):
        own = in_ours(one, {port: kick}, ["cell"])["cell"]
        same = (own.any(0) & peer.any(0) & (own.argmax(0) == peer.argmax(0))).sum()
        print(f"wave, {label}: {own.any(0).sum()} fire, Brian 2 {peer.any(0).sum()}; {same} in the same step")


def main() -> None:
    known = ["examples", "wave", *CASES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="by default all")
    parts = parser.parse_args().parts or known
    if set(parts) - set(known):
        parser.error(f"the parts are {', '.join(known)}")
    warnings.simplefilter("ignore", DeprecationWarning)
    logging.disable(logging.WARNING)
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    if "examples" in parts:
        if "SPIKENAV_DATA" not in os.environ:
            parser.error("set SPIKENAV_DATA to a folder with NIR's examples in nir/")
        examples(Path(os.environ["SPIKENAV_DATA"], "nir"))
    if "wave" in parts:
        wave()
    if names := [name for name in parts if name in CASES]:
        print("| Network | Norse loads it | snnTorch | Spikes | Decision | As NIR says | Built-in | Pared |")
        print("|---|---|---|---|---|---|---|---|")
    for name in names:
        compare(name, CASES[name])


if __name__ == "__main__":
    main()
