"""The whole flow, from a lowered circuit to a proved program."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ionweave.frontend.write_back import without_classical_work
from ionweave.ir.certificate import Certificate
from ionweave.ir.circuit import Circuit
from ionweave.ir.program import Mode, NativeProgram
from ionweave.noise.costs import Cost, program_cost
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.passes.final_measurements import measures, with_all_measured
from ionweave.passes.known_zero import gains_from_zero_input
from ionweave.pipeline.adaptation import adapt, for_source
from ionweave.pipeline.branches import assemble
from ionweave.pipeline.refusal import refusal
from ionweave.pipeline.serial import uncompiled_cost
from ionweave.synthesis.budget import Threads
from ionweave.synthesis.numeric.method import one_blas_thread
from ionweave.warmup import before_first_run

if TYPE_CHECKING:
    from ionweave.synthesis.evolution.trotter_error import TrotterError


@dataclass(frozen=True)
class Report:
    """How a compile went. `rounding_error` bounds what `tolerance` changed, in operator norm."""

    input_cost: Cost
    cost: Cost
    method: str
    proved: bool
    rounding_error: float
    timed_out: bool
    term_orders: tuple[tuple[int, ...], ...] = ()
    trotter_errors: "tuple[TrotterError, ...]" = ()
    zero_inputs_would_help: bool = False


@dataclass(frozen=True)
class Compiled:
    circuit: Circuit
    program: NativeProgram
    certificate: Certificate
    report: Report


def compile_circuit(
    circuit: Circuit,
    options: Options,
    noise: NoiseModel,
    progress: Callable[[float], None] | None = None,
) -> Compiled:
    """Choose the mode, search for the cheapest program, and prove it.

    Raises:
        InputError: the target cannot run the circuit.
        ProofError: the program does not follow from the circuit. Nothing is returned.
    """
    mode = chosen_mode(circuit, options)
    if mode == "unitary" and circuit.computed:
        # That mode promises no classical work, so decoding is only the last resort.
        measured = without_classical_work(circuit)
        if measured and not refusal(measured, options.machine):
            circuit = measured
    check_runnable(circuit, options)
    before_first_run(replace(options, mode=mode), options.threads)
    # The search has threads of its own. Those of BLAS would spin on their cores, or on those of
    # other processes, and their number could change the last bits of a cost.
    with one_blas_thread():
        return _compile(circuit, mode, options, noise, progress)


def chosen_mode(circuit: Circuit, options: Options) -> Mode:
    """Return the mode that was asked for, or else sampling mode if the circuit measures."""
    if options.mode != "auto":
        return options.mode
    return "sampling" if measures(circuit) else "unitary"


def check_runnable(circuit: Circuit, options: Options) -> None:
    """Raise `InputError` with the reason if the target cannot run the circuit, even adapted."""
    mode = chosen_mode(circuit, options)
    adapt(_completed(circuit, mode), mode, options)


def _completed(circuit: Circuit, mode: Mode) -> Circuit:
    return with_all_measured(circuit) if mode == "sampling" and not measures(circuit) else circuit


def _compile(
    circuit: Circuit,
    mode: Mode,
    options: Options,
    noise: NoiseModel,
    progress: Callable[[float], None] | None,
) -> Compiled:
    source, machine = circuit, options.machine

    def build(version: Circuit, choices: Options) -> tuple[NativeProgram, Certificate, str]:
        version = _completed(version, mode)
        if not (adaptation := adapt(version, mode, choices)):
            return assemble(version, mode, choices, noise, threads)
        fitting, kept = adaptation.applied(version), adaptation.kept_qubits(version)
        if adaptation.cleared and set(adaptation.cleared).issuperset(kept):
            choices = replace(choices, inputs="zero")  # No input is read, so all qubits start in 0.
        program, certificate, method = assemble(fitting, mode, choices, noise, threads)
        program = for_source(replace(program, inputs=options.inputs), version, adaptation)
        return program, replace(certificate, adaptation=adaptation), method

    orders: tuple[tuple[int, ...], ...] = ()
    errors: tuple[TrotterError, ...] = ()
    with Threads(options.threads, options.time_limit, progress) as threads:
        if options.reorder_terms:
            from ionweave.pipeline.evolution import assemble_reordered

            source, (program, certificate, method), orders, errors = assemble_reordered(
                circuit, build, mode == "sampling", options, noise, threads
            )
        else:
            program, certificate, method = build(circuit, options)

    rounding_error = options.tolerance
    if options.verify:
        from ionweave.verify import prove

        rounding_error = prove(source, program, certificate, options=options)

    before, after = uncompiled_cost(circuit, noise, machine), program_cost(program, noise, machine)
    is_hinted = options.inputs == "any" and after.gates > 1 and gains_from_zero_input(circuit)
    outcome = before, after, method, options.verify, rounding_error, threads.timed_out
    report = Report(*outcome, orders, errors, is_hinted)
    return Compiled(_completed(source, mode), program, certificate, report)
