"""The walk along a certificate, from the lowered circuit to the program. See docs/proof.md."""

from collections.abc import Mapping, Sequence

from ionweave.ir.certificate import Certificate
from ionweave.ir.circuit import Branch, Circuit, Measure, clbits_of, qubits_of, result_rules
from ionweave.ir.gates import NON_UNITARY, Gates, gate_list, is_pair, joined
from ionweave.ir.program import If, NativeProgram, Op, Parity
from ionweave.options import Options
from ionweave.verify.adaptation import adapted
from ionweave.verify.boundary import (
    fixes_zero,
    require_prepare,
    require_readout,
    without_deferred,
)
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.error_budget import ErrorBudget, require
from ionweave.verify.frame import Words
from ionweave.verify.links import leftover, require_equal
from ionweave.verify.lists import Lists, are_indices, non_unitary_indices
from ionweave.verify.native import is_non_unitary, require_same_gates
from ionweave.verify.request import require_granted, with_forced_measurements
from ionweave.verify.scope import Scope
from ionweave.verify.steps.permute import final_places
from ionweave.verify.steps.table import CHECKERS
from ionweave.verify.validation import Chain, validate


def prove(
    circuit: Circuit,
    program: NativeProgram,
    certificate: Certificate,
    tolerance: float | None = None,
    *,
    options: Options | None = None,
) -> float:
    """Check that the program keeps its mode's promise for the circuit, or raise `ProofError`.

    With `options`, it must also be what they ask for: the mode, the machine, the ancilla limit and
    no freedom that they don't grant. `circuit` is then the circuit as read, without the
    measurements that forced sampling mode adds.

    Returns a bound, in operator norm, on the error of what was approximated. It is at most
    `tolerance` and that of the options, and 0 if neither is given.
    """
    limits = [] if tolerance is None else [tolerance]
    if options is not None:
        limits.append(options.tolerance)
        circuit = with_forced_measurements(circuit, options)
    _require_same_header(circuit, program)
    written, budget = circuit, ErrorBudget(min(limits, default=0.0))
    circuit, program, cleared = adapted(circuit, program, certificate.adaptation, budget)
    lists = Lists(circuit)
    require(
        are_indices(certificate.deferred, len(circuit.non_unitaries)),
        "the deferred ops are not distinct ops of the circuit",
    )
    source = lists.checked(circuit.gates, circuit.qubits)
    kept, qubit_of = without_deferred(circuit, source, certificate.deferred)
    measured = frozenset(qubit_of.values()) if program.mode == "sampling" else None
    is_zero = program.inputs == "zero" or 0 < len(cleared) == circuit.qubits
    scope = Scope(lists, budget, circuit.qubits, is_zero, measured)
    chain = validate(certificate, scope, program.qubits + program.ancillas)

    last = _follow(kept, chain)
    if program.mode == "sampling":
        _finish_sampling(last, chain, program, _readout(circuit, program, qubit_of), cleared)
    else:
        _require_same_classical_work(circuit, program)
        lists.require_order_kept(source, certificate.deferred)
        _finish_unitary(last, chain, program, certificate.deferred)
    if options is not None:
        require_granted(written, program, options)
    return budget.rounding


def _require_same_header(circuit: Circuit, program: NativeProgram) -> None:
    sizes = (program.qubits, program.clbits) == (circuit.qubits, circuit.clbits)
    require(sizes and program.ancillas >= 0, "the program's sizes are not the circuit's")
    require(
        program.parameters == circuit.parameters and program.expressions == circuit.expressions,
        "the program's parameters are not the circuit's",
    )
    require(program.mode in ("sampling", "unitary"), "the program has no known mode")
    require(program.inputs in ("any", "zero"), "the program has no known inputs")


def _require_same_classical_work(circuit: Circuit, program: NativeProgram) -> None:
    same = (program.scratch, program.computed) == (circuit.scratch, circuit.computed)
    require(same, "the program's computed clbits are not the circuit's")


def _readout(
    circuit: Circuit, program: NativeProgram, qubit_of: Mapping[int, int]
) -> dict[int, Parity]:
    """Return the parity of the circuit's qubits that the readout has to give each clbit.

    If no op uses a clbit, the readout may do the circuit's classical work as well.
    """
    measured = {clbit: Parity((qubit,)) for clbit, qubit in qubit_of.items()}
    if program.scratch or program.computed or any(type(op) in (Measure, If) for op in program.ops):
        _require_same_classical_work(circuit, program)
        return measured
    return dict(result_rules(measured, circuit.computed, circuit.clbits))


def _follow(gates: Gates, chain: Chain) -> Gates:
    """The list after the last step."""
    for step, scope in chain.steps:
        require_equal(gates, step.before, scope)
        gates = CHECKERS[type(step)].check(step, scope)
    return gates


def _head_frame(chain: Chain) -> Words:
    return leftover_clifford(gate_list(), [chain.head], chain.scope.qubits, 0, chain.scope.budget)


def _finish_sampling(
    last: Gates,
    chain: Chain,
    program: NativeProgram,
    measured: Mapping[int, Parity],
    cleared: Sequence[int],
) -> None:
    """The last link, the XOR layers and the ops."""
    scope, width = chain.scope, program.qubits + program.ancillas
    require(program.permutation is None, "sampling mode has no permutation")
    reads = (bit for rule in program.prepare for bit in rule.xor)
    require(all(bit < program.qubits for bit in reads), "prepare reads an ancilla")
    # What holds for any basis state of the added ancillas holds when they start in 0.
    untouched = (Parity((ancilla,)) for ancilla in range(program.qubits, scope.qubits))
    require_prepare(_head_frame(chain), (*program.prepare, *untouched), cleared)
    frame = leftover(last, chain.head, chain.body, scope, width - scope.qubits)
    require_readout(frame, scope.qubits, program.readout, measured)
    _match_ops(chain, program.ops, width)


def _finish_unitary(
    last: Gates, chain: Chain, program: NativeProgram, deferred: Sequence[int]
) -> None:
    """The last link, the permutation, the deferred measurements and the other ops."""
    scope, width = chain.scope, program.qubits + program.ancillas
    require(not program.prepare and not program.readout, "unitary mode has no XOR layers")
    whole = chain.body
    if len(chain.head):
        require(fixes_zero(_head_frame(chain)), "the zero input is changed")
        whole = joined([chain.head, chain.body])
    require_equal(last, whole, scope, width - scope.qubits)

    places = final_places([step for step, _ in chain.steps], scope.qubits)[: program.qubits]
    stated = range(program.qubits) if program.permutation is None else program.permutation
    require(list(stated) == places, "the permutation is not that of the swaps")
    require(max(places, default=-1) < program.qubits, "a qubit's state ends on an ancilla")

    sources = (scope.lists.circuit.non_unitaries[index] for index in deferred)
    final = [Measure(places[op.qubit], op.clbit) for op in sources if isinstance(op, Measure)]
    end = max(0, len(program.ops) - len(final))
    require(list(program.ops[end:]) == final, "the last ops are not the deferred measurements")
    _match_ops(chain, program.ops[:end], width)


def _match_ops(chain: Chain, ops: Sequence[Op], width: int) -> None:
    """The ops are the body, one coupling, symbolic gate or non-unitary op after the other."""
    indices = non_unitary_indices(chain.body)
    found = [op for op in ops if is_non_unitary(op)] if indices else []
    require(len(found) == len(indices), "the program lacks a non-unitary op or has one too many")
    for index, op in zip(indices, found, strict=True):
        source = chain.scope.lists.circuit.non_unitaries[index]
        if isinstance(source, Branch) and isinstance(op, If):
            require(index in chain.branches, "a branch has no certificate")
            _match_branch(source, chain.branches[index], op)
        else:
            require(op == source, "a measurement, reset or barrier changed")
    require_same_gates(chain.body, ops, width, chain.scope)


def _match_branch(branch: Branch, chains: Sequence[Chain], op: If) -> None:
    same = (op.clbits, op.value, op.parity) == (branch.clbits, branch.value, branch.parity)
    require(same, "a condition changed")
    sides = zip((branch.then, branch.otherwise), chains, (op.then, op.otherwise), strict=True)
    for gates, chain, ops in sides:
        if len(gates) or ops:
            scope = chain.scope
            source = scope.lists.checked(gates, scope.qubits)
            for side in (source, chain.body):
                _require_within(side, branch, scope.lists.circuit)
            require_equal(_follow(source, chain), chain.body, scope)
            _match_ops(chain, ops, scope.qubits)


def _require_within(gates: Gates, branch: Branch, circuit: Circuit) -> None:
    """The list touches only the bits along which its branch was kept in order."""
    plain = gates[gates["kind"] != NON_UNITARY]
    qubits = {*plain["qubit0"].tolist(), *plain["qubit1"][is_pair(plain)].tolist()}
    clbits = set(branch.clbits)
    for index in non_unitary_indices(gates):
        qubits.update(qubits_of(circuit.non_unitaries[index]))
        clbits.update(clbits_of(circuit.non_unitaries[index]))
    within = qubits <= set(branch.qubits) and clbits <= set(branch.touched_clbits)
    require(within, "a branch reaches beyond its qubits or clbits")
