"""The two ways to get a program: compile a circuit, or load a file."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from ionweave.errors import InputError
from ionweave.export.json_reader import read_program
from ionweave.files import PathLike, read_file
from ionweave.ir.circuit import Circuit
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.program import Program
from ionweave.target import Target, as_target

if TYPE_CHECKING:
    from ionweave.pipeline.compiler import Compiled


def compile(
    circuit: Any,
    mode: Literal["auto", "sampling", "unitary"] = Options.mode,
    method: Literal["auto", "gadget", "frame", "merge"] = Options.method,
    objective: Literal["balanced", "gates", "error", "power"] = Options.objective,
    ancillas: int = Options.ancillas,
    effort: int = Options.effort,
    seed: int = Options.seed,
    *,
    clifford_only: bool = Options.clifford_only,
    max_gate_qubits: int | None = Options.max_gate_qubits,
    max_gate_norm: float | None = Options.max_gate_norm,
    tolerance: float = Options.tolerance,
    verify: bool = Options.verify,
    threads: int | None = Options.threads,
    time_limit: float | None = Options.time_limit,
    noise: NoiseModel | None = None,
    keep_barriers: bool = False,
    inputs: Literal["any", "zero"] = Options.inputs,
    permute: bool = Options.permute,
    reorder_terms: bool = Options.reorder_terms,
    target: Any = None,
    includes: bool = True,
    u_phase: Literal["auto", "spec", "qiskit"] = "auto",
    ionq_angles: Literal["auto", "turns", "radians"] = "auto",
) -> Program:
    """Compile a circuit to multiqubit gates, and prove the result.

    Args:
        circuit: a Qiskit, pytket, Cirq or Braket circuit, a PennyLane tape, the path of an OpenQASM
            or QPY file, or OpenQASM 2 or 3 text.
        mode: `"unitary"` keeps the operation on every state. `"sampling"` keeps only the
            distribution of the clbits for every basis-state input, and may need `Program.decode`.
            `"auto"` is sampling if the circuit measures.
        method: `"gadget"`, `"frame"`, `"merge"`, or `"auto"` for the best of them.
        objective: what to minimize: `"gates"`, `"error"` (loss), `"power"` (norm), or
            `"balanced"` (gates × loss).
        ancillas: the most extra qubits that the program may use.
        effort: how much to search, from 0 to 3. It counts work, not seconds.
        seed: the same circuit, options and seed give the same program.
        clifford_only: make every coupling ±π/4.
        max_gate_qubits: the most qubits in one gate.
        max_gate_norm: the most drive power in one gate, in units of one CZ.
        tolerance: drop small rotations up to this total operator-norm error.
        verify: prove the program equal to the circuit before returning it.
        threads: how many threads search; all cores by default. The result is the same.
        time_limit: stop searching after this many seconds, and return the best program so far.
        noise: the noise model behind `loss`. By default it has the target's error rates.
        keep_barriers: move no gate across a barrier.
        inputs: with `"zero"`, the program has to be right for the all-zero input alone.
        permute: let unitary mode leave qubit q on another qubit, `Program.permutation[q]`.
        reorder_terms: let the terms of a `PauliEvolutionGate`'s product formula run in any order.
        target: the machine: a name, a TOML file, a `Target`, or a Qiskit backend or `Target`.
        includes: read the files that OpenQASM's `include` names. Standard ones work without.
        u_phase: the global phase of OpenQASM 3's `U`, which shows under `ctrl` and `pow`: the
            `"spec"`'s, the one that `"qiskit"` and Braket write, or `"auto"` to tell from the file.
        ionq_angles: the unit of `gpi`, `gpi2`, `ms` and `zz` in OpenQASM that does not define
            them: `"turns"` from Qiskit, `"radians"` from Braket, or `"auto"` to tell or refuse.

    Raises:
        InputError: the circuit or an option cannot be used.
        ProofError: the result failed its proof, which is a bug in ionweave.
    """
    options = Options(
        mode=mode,
        method=method,
        objective=objective,
        ancillas=ancillas,
        effort=effort,
        seed=seed,
        clifford_only=clifford_only,
        max_gate_qubits=max_gate_qubits,
        max_gate_norm=max_gate_norm,
        tolerance=tolerance,
        verify=verify,
        threads=threads,
        time_limit=time_limit,
        inputs=inputs,
        permute=permute,
        reorder_terms=reorder_terms,
        target=as_target(target),
    )
    from ionweave.frontend import qiskit_parameters, read_circuit

    noise = checked_noise(noise, options.target)
    lowered = read_circuit(
        circuit,
        keep_barriers=keep_barriers,
        includes=includes,
        u_phase=u_phase,
        ionq_angles=ionq_angles,
        most_qubits=options.target.qubits,
    )
    program = compile_lowered(lowered, options, noise)
    is_file = isinstance(circuit, str | os.PathLike) and os.path.isfile(circuit)
    return replace(
        program,
        _source_file=os.path.realpath(circuit) if is_file else None,
        _qiskit_parameters=qiskit_parameters(circuit),
    )


def checked_noise(noise: NoiseModel | None, target: Target | None = None) -> NoiseModel:
    """The user's model, or else the target's."""
    if not isinstance(noise, NoiseModel | None):
        raise InputError(f"noise must be an ionweave.NoiseModel, not {noise!r}")
    return noise or NoiseModel.of(target or Target())


def compile_lowered(
    circuit: Circuit,
    options: Options,
    noise: NoiseModel,
    progress: Callable[[float], None] | None = None,
) -> Program:
    """`compile` after the reading. `progress` is called with the fraction done."""
    from ionweave.pipeline.compiler import compile_circuit

    return program_of(compile_circuit(circuit, options, noise, progress), options, noise)


def program_of(compiled: "Compiled", options: Options, noise: NoiseModel) -> Program:
    """A compile's result as users get it."""
    return Program(
        **vars(compiled.program), noise=noise, target=options.machine, report=compiled.report
    )


def load(path: PathLike) -> Program:
    """Read a JSON file that `Program.save` wrote.

    Raises:
        InputError: the file is unreadable, damaged, or of a newer format version.
    """
    return load_bytes(read_file(path), os.fspath(path))


def load_bytes(data: bytes, name: str) -> Program:
    """As `load`, for a file that has been read. Errors call it `name`."""
    return Program(**vars(read_program(data, name)))
