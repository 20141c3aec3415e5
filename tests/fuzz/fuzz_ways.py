"""The ways into the package, with random options. A way takes the width, and returns a plan."""

import contextlib
import io
import json
import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import qiskit
from branch_simulator import is_choice
from circuit_tools import BASIS
from fuzz_judge import operations
from fuzz_statements import DYNAMIC
from qiskit import QuantumCircuit, qpy
from qiskit.converters import dag_to_circuit
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    PassManager,
    generate_preset_clifford_t_pass_manager,
    generate_preset_pass_manager,
)

import qiskit_tcount
from qiskit_tcount import NotCliffordTError, TCountError, TOptimalSynthesis
from qiskit_tcount._cli.main import main

_WITH_ANGLES = [["rz", "sx", "x", "cx"], ["u", "cz"]]
_WITH_T = [BASIS] * 4 + [["h", "s", "t", "cx"], [*BASIS, "ccx"], ["h", "s", "sx", "t", "tdg", "cz"]]
_UNTRANSLATABLE = {"jump", "loop_parameter"}
_CALLS = {"subroutine", "repeats"}
_OPTIONS = "effort ancillas clean measure snap prefer error timeout toffoli_cost fallback"


@dataclass
class Plan:
    """One call, for any circuit of the width. ``run`` returns the ``Claim``s to be judged."""

    options: dict
    run: Callable
    settings: dict = field(default_factory=dict)  # Qiskit's own arguments.
    stock: Callable | None = None  # The same call without the package.
    unfit: set = field(default_factory=set)  # Features that it would mostly refuse.


@dataclass
class Claim:
    """That ``made`` does what ``given`` does, as the options allow and as the report says."""

    given: QuantumCircuit
    made: QuantumCircuit
    options: dict
    report: dict = field(default_factory=dict)
    counted: tuple = ("t_count", "ancillas", "measurements", "executed")  # These describe ``made``.
    zeros: tuple = ()  # Qubits that start in zero, besides ``clean``.
    approximates: bool = False  # Without an error: by Qiskit's default, and by Trotter steps.
    by_stock: bool = False  # Qiskit's own stages round and resynthesise parts of it.
    is_polished: bool = False  # Stages after the report may have cancelled T gates.


def random_options(draw, width, names=_OPTIONS):
    choices = {
        "effort": (0.7, draw.choices([1, 2, 3], [20, 12, 1])[0]),
        "ancillas": (0.55, draw.choice([0, 1, 1, 2, 2, 3, 4, math.inf, math.inf])),
        "clean": (0.2, sorted(draw.sample(range(width), draw.few(1, width)))),
        "measure": (0.4, draw.chance(0.9)),
        "snap": (0.5, draw.chance(0.8)),
        "prefer": (0.2, draw.choice(["cx", "t_depth", "t_depth"])),
        "error": (0.45, float(f"{10 ** -draw.uniform(1, 7):.1e}")),
        "routed": (0.4, draw.chance(0.3)),
        "timeout": (0.15, draw.choice([0, 0.01, 0.2])),
        "toffoli_cost": (0.15, draw.choice([0.5, 2, 2, 4, 6.5])),
        "fallback": (0.12, True),
    }
    options = {n: choices[n][1] for n in names.split() if draw.favours(n, choices[n][0])}
    if "clean" in options and "scratch" in draw.features:
        options["clean"] = sorted({0, *options["clean"]})
    if options.get("ancillas") and {"table", "rounds"} & draw.theme:
        options["ancillas"] = draw.randint(5, 7)
    if "fallback" in options:
        options |= {"ancillas": options.get("ancillas") or 1, "measure": True}
        options["error"] = choices["error"][1]
    return options | ({"timeout": 0.2} if options.get("effort") == 3 else {})


def _pass_options(draw, width):
    return random_options(draw, width) | random_options(draw, width, "routed")


def _settings(draw, width, coupled=0.4):
    settings = {
        "optimization_level": draw.choice([0, 1, 1, 2, 2, 3]),
        "basis_gates": draw.choice(_WITH_ANGLES if draw.chance(0.15) else _WITH_T),
        "qubits_initially_zero": draw.chance(0.25),
        "seed_transpiler": draw.randrange(100),
    }
    if draw.chance(coupled):
        shape = draw.choice([CouplingMap.from_line, CouplingMap.from_ring])
        settings["coupling_map"] = [list(e) for e in shape(max(3, width + draw.randrange(3)))]
        settings["basis_gates"] = [name for name in settings["basis_gates"] if name != "ccx"]
    return settings


def _zeros(circuit, settings):
    return tuple(range(circuit.num_qubits)) if settings["qubits_initially_zero"] else ()


def _compiling(draw, width, names=None):
    """Options and settings for a whole compilation, in which level 3 would mean effort 3."""
    options = random_options(draw, width, *[names] if names else [])
    settings = _settings(draw, width)
    if "toffoli_cost" in options and "coupling_map" not in settings:
        settings["basis_gates"] = sorted({*settings["basis_gates"], "ccx"})
    else:
        options.pop("toffoli_cost", None)
    if settings["optimization_level"] == 3:
        options.setdefault("effort", 2)
    return options, settings, lambda circuit: qiskit.transpile(circuit, **settings)


def called(draw, width):
    options = _pass_options(draw, width)

    def run(circuit):
        made = TOptimalSynthesis(**options)(circuit.copy())
        return [Claim(circuit, made, options, made.metadata["tcount"])]

    return Plan(options, run)


def in_a_pass_manager(draw, width):
    options = _pass_options(draw, width)

    def run(circuit):
        made = PassManager([TOptimalSynthesis(**options)]).run(circuit.copy())
        return [Claim(circuit, made, options, made.metadata["tcount"])]

    return Plan(options, run)


def reusing_subroutines(draw, width):
    """The pass, for which any call that comes twice is now worth compiling once."""
    options = random_options(draw, width) | {"effort": 2, "routed": False}
    draw.features |= _CALLS | {"toffoli"}

    def run(circuit):
        sizes = {"_LONG": 8, "_LARGE": 2, "_OFTEN": 2, "_LONG_CLIFFORD": 3, "_SHORTEST_RUN": 8}
        with mock.patch.multiple("qiskit_tcount._read.subroutines", **sizes):
            made = TOptimalSynthesis(**options)(circuit.copy())
        return [Claim(circuit, made, options, made.metadata["tcount"])]

    return Plan(options, run, unfit=DYNAMIC - {"measure", "reset", "instruction"})


def estimate(draw, width):
    """Half the time nothing is opened on trial, so that a small program stays folded."""
    options, opened = random_options(draw, width), draw.choice([False, True])
    options |= {"mixed": True} if "error" in options and draw.chance(0.3) else {}
    draw.features |= _CALLS

    def run(circuit):
        folding = mock.patch("qiskit_tcount._estimate._OPENED", ())
        with contextlib.nullcontext() if opened else folding:
            cost = qiskit_tcount.estimate(circuit.copy(), **options)
        names = "t_count", "toffoli_count", "rotation_count", "measurement_count"
        totals = {name: getattr(cost, name) for name in (*names, "expected_t_count")}
        report = {"executed": totals, "error": cost.error, "checks": cost.checks}
        report |= {"ancillas": cost.num_qubits - circuit.num_qubits, "parts": cost.parts}
        return [Claim(circuit, cost.circuit, options, report, approximates=True)]

    return Plan(options, run, {"opened": opened}, unfit={"while_loop", "jump"})


def mix(draw, width):
    options = {"error": float(f"{10 ** -draw.uniform(1, 7):.1e}")} | random_options(draw, width)
    draw.features |= {"rotation", "generic_angle"}

    def run(circuit):
        mixture = qiskit_tcount.mix(circuit.copy(), **options)
        executed = {"expected_t_count": mixture.expected_t_count}
        report = {"executed": executed, "error": mixture.error, "checks": mixture.checks}
        # The distance of one draw is about the root of the mixture's, for each rotation.
        choices = sum(times for each, times in operations(mixture.circuit) if is_choice(each))
        loose = {"error": mixture.error + 8 * math.sqrt(choices * mixture.error)}
        return [
            Claim(circuit, mixture.circuit, options | {"mixed": True}, report),
            Claim(circuit, mixture.sample(1), options | loose | {"mixed": True}, loose),
        ]

    return Plan(options, run, unfit={"while_loop", "loop_parameter"})


class _Snapshot(AnalysisPass):
    def run(self, dag):
        self.circuit = dag_to_circuit(dag)


def in_a_stage(draw, width):
    """What the pass itself does is judged strictly, and the whole pipeline as Qiskit's."""
    stage = draw.choice(["pre_init", "post_init", "post_routing"])
    options, settings = random_options(draw, width), _settings(draw, width, coupled=0.6)
    if stage == "post_routing" or "coupling_map" in settings:
        options.pop("toffoli_cost", None)
    if stage != "pre_init":
        options.pop("clean", None)  # Earlier stages may have moved or borrowed those qubits.
    if stage != "post_routing" and "coupling_map" in settings and options.get("ancillas"):
        settings["coupling_map"] = [list(e) for e in CouplingMap.from_line(width + 3)]
        options["ancillas"] = min(options["ancillas"], 3)
    preset = generate_preset_pass_manager
    if "t" in settings["basis_gates"]:
        settings["basis_gates"] = BASIS
        preset = draw.choice([preset, generate_preset_clifford_t_pass_manager])

    def run(circuit):
        before, after, staged = _Snapshot(), _Snapshot(), preset(**settings)
        setattr(staged, stage, PassManager([before, TOptimalSynthesis(**options), after]))
        made = staged.run(circuit.copy())
        own = Claim(before.circuit, after.circuit, options, made.metadata["tcount"])
        zeros = _zeros(circuit, settings)
        return [own, Claim(circuit, made, options, zeros=zeros, approximates=True, by_stock=True)]

    shown = {"stage": stage, "preset": preset.__name__} | settings
    return Plan(options, run, shown, lambda c: preset(**settings).run(c), _UNTRANSLATABLE)


def _compiled(circuit, made, options, settings, counted):
    has_t = "t" in settings["basis_gates"]
    counted = [*counted, "t_count"] if counted and has_t and "error" in options else counted
    return Claim(
        circuit,
        made,
        {"snap": True} | options,
        made.metadata["tcount"],
        tuple(name for name in counted if name != "ancillas" or "coupling_map" not in settings),
        _zeros(circuit, settings),
        approximates=True,
        by_stock=not has_t,
        is_polished=True,
    )


def our_transpile(draw, width):
    options, settings, stock = _compiling(draw, width)
    counted = ["ancillas", "measurements", "executed"]

    def run(circuit):
        made = qiskit_tcount.transpile(circuit.copy(), plugin="tcount", **options, **settings)
        return [_compiled(circuit, made, options, settings, counted)]

    return Plan(options, run, settings, stock, _UNTRANSLATABLE)


def init_method(draw, width):
    options, settings, stock = _compiling(draw, width)

    def run(circuit):
        plugin = {"init_method": "tcount", "unitary_synthesis_plugin_config": options}
        made = qiskit.transpile(circuit.copy(), **plugin, **settings)
        claim = _compiled(circuit, made, options, settings, [])
        claim.by_stock |= made.has_control_flow_op() and settings["optimization_level"] > 1
        return [claim]

    return Plan(options, run, settings, stock, _UNTRANSLATABLE)


def unitary_synthesis_method(draw, width):
    options, settings, stock = _compiling(draw, width, "effort prefer timeout")
    draw.features.add("matrix")

    def run(circuit):
        plugin = {"unitary_synthesis_method": "tcount", "unitary_synthesis_plugin_config": options}
        made, zeros = (
            qiskit.transpile(circuit.copy(), **plugin, **settings),
            _zeros(circuit, settings),
        )
        return [Claim(circuit, made, options, zeros=zeros, approximates=True, by_stock=True)]

    return Plan(options, run, settings, stock, {*_UNTRANSLATABLE, "taken_name"})


def synthesize(draw, width):
    options = random_options(draw, width, "effort ancillas prefer error") | {"timeout": 0.1}

    def run(circuit, options=options):
        try:
            result = qiskit_tcount.synthesize(circuit.copy(), **options)
        except NotCliffordTError:
            if "error" in options:
                raise
            return run(circuit, options | {"error": 1e-3})
        report = {name: getattr(result, name) for name in ("t_count", "lower_bound", "error")}
        return [Claim(circuit, result.circuit, options, report, ("t_count",))]

    return Plan(options, run, unfit=DYNAMIC)


def _flags(options):
    for name, value in options.items():
        if isinstance(value, bool):
            yield from [f"--{name}"] if value else ["--no-snap"] * (name == "snap")
        else:
            text = ",".join(map(str, value)) if name == "clean" else value
            yield f"--{name.replace('_', '-')}={text}"


def command(draw, width):
    options = random_options(draw, width) | {"timeout": 0.1, "compile": draw.chance(0.3)}
    suffix = draw.choice(["qpy", "qpy", "qasm3"])

    def run(circuit):
        out, err = io.StringIO(), io.StringIO()
        with tempfile.TemporaryDirectory() as folder:
            given = _through_qpy(circuit, source := Path(folder, "in.qpy"))
            target = Path(folder, f"out.{'qpy' if given.num_clbits else suffix}")
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
                code = main([str(source), "-o", str(target), "--json", *_flags(options)])
            if code:
                message = err.getvalue().strip()
                is_refusal = code in (2, 3) and "written as qpy" not in message
                raise (TCountError if is_refusal else RuntimeError)(message)
            made = qiskit_tcount.load(target)
        report, compiles = json.loads(out.getvalue()), options["compile"]
        return [Claim(given, made, {"snap": compiles} | options, report, approximates=compiles)]

    unfit = {"arithmetic", *(_UNTRANSLATABLE if options["compile"] else ())}  # QPY loses adders.
    return Plan(options, run, {"output without bits": suffix}, unfit=unfit)


class UnwritableError(Exception):
    """Qiskit cannot put the input in a file and read it back."""


def _through_qpy(circuit, path):
    try:
        with path.open("wb") as file:
            qpy.dump(circuit, file)
        with path.open("rb") as file:
            return qpy.load(file)[0]
    except Exception as error:
        raise UnwritableError from error


WAYS = {
    called: 5,
    in_a_pass_manager: 3,
    reusing_subroutines: 2,
    estimate: 4,
    mix: 2.5,
    in_a_stage: 2.5,
    our_transpile: 4,
    init_method: 1.5,
    unitary_synthesis_method: 0.5,
    synthesize: 1.5,
    command: 1.5,
}
