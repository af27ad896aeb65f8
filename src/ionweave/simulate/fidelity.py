"""Two estimates of how faithfully a circuit or program runs under noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from ionweave.errors import InputError
from ionweave.export.json_writer import json_text
from ionweave.export.runnable import Axis
from ionweave.files import PathLike
from ionweave.ir.program import NativeProgram
from ionweave.jobs import completed, is_worker, ordered
from ionweave.native.gates import GATE_SETS
from ionweave.native.lowered import as_program_ops
from ionweave.native.translate import translate
from ionweave.noise.costs import program_cost
from ionweave.noise.model import NoiseModel
from ionweave.pipeline.serial import serial_program
from ionweave.simulate.distance import BATCHES, Interval, distance
from ionweave.simulate.experiment import Experiment
from ionweave.simulate.faults import Sites
from ionweave.simulate.memory import check_memory
from ionweave.simulate.runs import Runs, probability_shifts
from ionweave.simulate.tally import Tally
from ionweave.target import Target

SAMPLES = 10_000

# A job's runs share one circuit, and their final distributions are all in memory at once.
_MOST_RUNS_PER_JOB, _MOST_AMPLITUDES_PER_JOB = 64, 2**22


@dataclass(frozen=True)
class Fidelity:
    """What `ionweave.estimate_fidelity` returns.

    Attributes:
        success_probability: the chance that no error strikes. It is exact, and a lower bound.
        simulated: 1 − ½·Σ|p_ideal(x) − p_noisy(x)| over the values x of the clbits.
        low, high: a 95% confidence interval for `simulated`.
    """

    success_probability: float
    simulated: float
    low: float
    high: float


def estimate_fidelity(
    circuit: Any,
    noise: NoiseModel | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    initial_state: int | str = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: PathLike | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fidelity:
    """Simulate a program, or an uncompiled circuit, with injected noise. Needs qiskit-aer.

    Args:
        circuit: a `Program`, or anything that `compile` takes, which then runs gate for gate. If
            it measures nothing, all its qubits are measured.
        noise: by default the program's own model, or `NoiseModel()`.
        samples: how many runs with at least one error to simulate, from 32 up.
        seed: the same seed gives the same result, whatever `jobs` and `scheduler` are.
        initial_state: the basis-state input, as in `Program.to_qiskit`.
        jobs: how many processes simulate. Above 1, a script needs the `__main__` guard.
        scheduler: the address of a Dask scheduler whose workers simulate instead.
        resume: a folder in which partial results are kept, and from which they are taken up.
        progress: called with the fraction done.

    Raises:
        InputError: the circuit is too wide for memory, or an argument cannot be used.
    """
    if not isinstance(noise, NoiseModel | None):
        raise InputError(f"noise must be an ionweave.NoiseModel, not {noise!r}")
    if not isinstance(program := circuit, NativeProgram):
        from ionweave.frontend import read_circuit

        program = serial_program(read_circuit(circuit))
    model: NoiseModel = noise or getattr(program, "noise", NoiseModel())
    experiment = checked_experiment(program, samples, seed, initial_state, jobs)
    target: Target = getattr(program, "target", Target())
    success = program_cost(program, model, target).success_probability
    axis: Axis = "z"
    if target.native_gates != "mq":  # Errors strike the pulses and gates that the machine runs.
        axis = "x" if GATE_SETS[target.native_gates].couples_x else "z"
        native = as_program_ops(translate(program, target.native_gates))
        program = replace(program, ops=tuple(native))
        experiment = Experiment.of(program, initial_state)
    sites, sizes = Sites.of(program, model), _job_sizes(samples, len(experiment.qubits))
    loss = float(sites.hazards.max(initial=0))
    if loss == 0:
        return Fidelity(success, 1.0, 1.0, 1.0)

    setting = {"setting": repr((model, samples, seed, initial_state, axis))}
    tally = Tally(resume, "".join(json_text(replace(program, name=""), setting)) if resume else "")
    alone = jobs == 1 and scheduler is None and not is_worker()
    runs = [Runs(experiment, sites, size, (seed, k), alone, axis) for k, size in enumerate(sizes)]
    # Sums in a fixed order have the same rounding however the jobs are shared out.
    for shifts in ordered(completed(probability_shifts, runs[tally.done :], jobs, scheduler)):
        tally.add(shifts)
        if progress:
            progress(tally.done / len(runs))
    tally.save()

    # Runs without an error have the ideal distribution, and need no samples.
    faulty, tables = -math.expm1(-loss), (tally.tables[key] for key in sorted(tally.tables))
    value, high, low = (1 - faulty * figure for figure in distance(tables, samples))
    return Fidelity(success, value, low, high)


def checked_experiment(
    program: NativeProgram, samples: int, seed: int, initial_state: int | str, jobs: int
) -> Experiment:
    """Raises `InputError` now for whatever would stop the simulation later."""
    check_sampling(samples, seed, jobs)
    experiment = Experiment.of(program, initial_state)
    check_memory(experiment, program.name, samples, jobs)
    return experiment


def check_sampling(samples: int, seed: int, jobs: int) -> None:
    for name, value, least in (("samples", samples, BATCHES), ("seed", seed, 0), ("jobs", jobs, 1)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def error_reduction(loss_before: float, loss_after: float) -> float | None:
    """(F_after − F_before) / (1 − F_before) for success probabilities; None if F_before is 1."""
    return 1 - math.expm1(-loss_after) / math.expm1(-loss_before) if loss_before else None


def simulated_error_reduction(before: Fidelity, after: Fidelity) -> Interval | None:
    """The same for simulated fidelities; None if noise may not show in the input's outcomes."""
    if before.high > 1 - 1e-12:
        return None
    pairs = (before.simulated, after.simulated), (before.high, after.low), (before.low, after.high)
    return Interval(*((new - old) / (1 - old) for old, new in pairs))


def _job_sizes(samples: int, qubits: int) -> list[int]:
    """As many jobs for each batch, and as even as can be."""
    most = max(1, min(_MOST_RUNS_PER_JOB, _MOST_AMPLITUDES_PER_JOB >> qubits))
    count = min(BATCHES * math.ceil(samples / (most * BATCHES)), samples)
    return [(samples + k) // count for k in range(count)]
