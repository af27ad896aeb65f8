"""The whole flow, from a lowered circuit to a proved program."""

from collections.abc import Callable
from dataclasses import dataclass

from ionweave.ir.certificate import Certificate
from ionweave.ir.circuit import Circuit
from ionweave.ir.options import Options
from ionweave.ir.program import Mode, NativeProgram
from ionweave.noise.costs import Cost, input_cost, program_cost
from ionweave.noise.model import NoiseModel
from ionweave.synthesis.assembly import assembled
from ionweave.synthesis.measurements import measures, with_all_measured
from ionweave.synthesis.workers import Workers


@dataclass(frozen=True)
class Report:
    """How a compile went. `rounding_error` bounds what `tolerance` changed, in operator norm."""

    input_cost: Cost
    cost: Cost
    method: str
    proved: bool
    rounding_error: float
    timed_out: bool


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
        ProofError: the program does not follow from the circuit. Nothing is returned.
    """
    measured = measures(circuit)
    mode: Mode = "sampling" if measured else "unitary"
    if options.mode != "auto":
        mode = options.mode
    if mode == "sampling" and not measured:
        circuit = with_all_measured(circuit)

    with Workers(options.threads, options.time_limit, progress) as workers:
        program, certificate, method = assembled(circuit, mode, options, noise, workers)

    rounding_error = options.tolerance
    if options.verify:
        from ionweave.verify import prove

        rounding_error = prove(circuit, program, certificate, options.tolerance)

    before, after = input_cost(circuit, noise), program_cost(program, noise)
    report = Report(before, after, method, options.verify, rounding_error, workers.timed_out)
    return Compiled(circuit, program, certificate, report)
