"""One compiler on one circuit: the unit of work that is shared out, saved and resumed."""

import hashlib
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from importlib.metadata import version

from ionweave.api import compile_lowered
from ionweave.bench import peers
from ionweave.bench.baselines import layered_cost
from ionweave.bench.generators import swap_test
from ionweave.bench.results import BASELINES, METHODS, PEERS, Result, Settings
from ionweave.bench.suite import family_of
from ionweave.errors import InputError, IonweaveError
from ionweave.export.targeted import TargetedProgram
from ionweave.export.text import printable
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Circuit
from ionweave.ir.program import Mode
from ionweave.jobs import is_worker
from ionweave.noise.costs import Cost, input_cost, program_cost, rank
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.serial import serial_program, uncompiled_cost
from ionweave.program import Program
from ionweave.simulate.fidelity import estimate_fidelity

MOST_SIMULATED_GATES = 1000


@dataclass(frozen=True, eq=False)
class Trial:
    """Only ionweave's own methods have a mode."""

    circuit: Circuit
    compiler: str
    mode: Mode | None
    settings: Settings

    @cached_property
    def key(self) -> str:
        """Changes with whatever could change the result."""
        packages = ["ionweave", "qiskit", *["pytket"] * (self.compiler == "tket")]
        settings = self.settings
        relevant: list[object] = [settings.noise, settings.options.seed, settings.options.machine]
        relevant += [settings.samples] * _is_simulated(self)
        if self.compiler in METHODS:
            relevant.append(settings.options_in(self.mode or "unitary"))
        elif self.compiler in PEERS:
            relevant += [settings.options.objective, settings.options.permute]
            relevant.append(settings.peer_seconds)
        text = repr((self.compiler, self.mode, relevant, [*map(_version, packages)]))
        return hashlib.sha256(pickle.dumps(self.circuit) + text.encode()).hexdigest()

    def result(self, error: str = "") -> Result:
        """The result with no figures in it."""
        name, qubits = self.circuit.name, self.circuit.qubits
        return Result(name, family_of(name), qubits, self.compiler, self.mode or "", error=error)


_version = cache(version)


def trials_of(circuits: Sequence[Circuit], settings: Settings) -> Iterator[Trial]:
    """Baselines and peers once for each circuit, and our methods once for each mode."""
    for circuit in circuits:
        for compiler in (*BASELINES, *(PEERS if settings.peers else ())):
            yield Trial(circuit, compiler, None, settings)
        for mode in settings.modes:
            for method in METHODS:
                yield Trial(circuit, method, mode, settings)


def run_trial(trial: Trial) -> Result:
    """A failure is a result too, so that one circuit cannot end a long run."""
    try:
        return _measured(trial)
    except IonweaveError as error:
        return trial.result(printable(str(error)))
    except Exception as error:
        return trial.result(printable(f"{type(error).__name__}: {error}"))


def _measured(trial: Trial) -> Result:
    circuit, settings, result = trial.circuit, trial.settings, trial.result()
    machine = settings.options.machine
    program: TargetedProgram | None = None
    cost_under: Callable[[NoiseModel], Cost]
    if trial.compiler == "layered" and not settings.is_pairwise:
        cost_under = partial(layered_cost, circuit, target=machine)
    elif trial.compiler in BASELINES:
        cost_under = partial(uncompiled_cost, circuit, target=machine)
    else:
        _warm_up(trial.compiler, trial.mode, settings)
        start = time.process_time()
        program = _compiled(trial)
        result = replace(result, seconds=time.process_time() - start, ancillas=program.ancillas)
        cost_under = partial(program_cost, program, target=machine)
    cost = cost_under(replace(settings.noise, dephasing="gate"))
    result = replace(
        result,
        gates=cost.gates,
        norm=cost.norm,
        loss_gate=cost.loss,
        loss_register=cost_under(replace(settings.noise, dephasing="register")).loss,
    )
    if _is_simulated(trial):
        found = estimate_fidelity(
            program or TargetedProgram(**vars(serial_program(circuit)), target=machine),
            settings.noise,
            samples=settings.samples,
            seed=settings.options.seed,
        )
        result = replace(result, simulated=found.simulated, low=found.low, high=found.high)
    return result


def _is_simulated(trial: Trial) -> bool:
    return (
        trial.compiler in ("input", *METHODS)
        and trial.settings.samples > 0
        and trial.circuit.qubits <= trial.settings.simulate_up_to
        and not trial.circuit.expressions
        and input_cost(trial.circuit, trial.settings.noise).gates <= MOST_SIMULATED_GATES
    )


def _compiled(trial: Trial) -> Program:
    settings, noise = trial.settings, trial.settings.noise
    options = settings.options_in(trial.mode or "unitary")
    options = replace(options, threads=1) if is_worker() else options
    if trial.compiler == "gadget":  # The paper minimizes the count first.
        options = replace(options, method="gadget", objective="gates")
    if trial.compiler in METHODS:
        return compile_lowered(trial.circuit, options, noise)

    source = peers.to_qiskit(trial.circuit)
    if trial.compiler == "qiskit":
        versions = peers.qiskit_versions(source, options.seed, options.permute)
    else:
        found = peers.tket_versions(source, options.seed, settings.peer_seconds, options.permute)
        versions = map(peers.without_permutation, found)
    merge = replace(options, method="merge", ancillas=0, effort=Options.effort, verify=False)
    programs = [compile_lowered(read_circuit(version), merge, noise) for version in versions]
    if not programs:
        raise InputError(f"it does not finish in {settings.peer_seconds} s")
    return min(programs, key=lambda program: rank(program.cost, options.objective))


@cache
def _warm_up(compiler: str, mode: Mode | None, settings: Settings) -> None:
    """Keeps imports and the loading of kernels out of the times."""
    _compiled(Trial(read_circuit(swap_test([1], [2])), compiler, mode, settings))
