"""The walk along a certificate, from the lowered circuit to the program. See docs/proof.md."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.certificate import (
    DROPPED,
    Certificate,
    ClassicalDrop,
    Drop,
    Recording,
    Rewrite,
    Rounding,
    Step,
)
from ionweave.ir.circuit import Branch, Circuit, fence_clbits, fence_qubits
from ionweave.ir.gates import FENCE, ROTATION, Gates, gate_list, inverse, is_pair
from ionweave.ir.program import If, NativeProgram, Op, Parity
from ionweave.verify.blocks import BlockCheck, in_block_order
from ionweave.verify.boundary import (
    require_identity,
    require_prepare,
    require_readout,
    without_deferred,
)
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.classical import checked_flips
from ionweave.verify.frame import Words, identity_frame
from ionweave.verify.ledger import Ledger, require
from ionweave.verify.lists import Lists, fence_indices, identical
from ionweave.verify.native import is_fence, stretches
from ionweave.verify.recording import with_records
from ionweave.verify.unseen import require_unseen


def prove(
    circuit: Circuit, program: NativeProgram, certificate: Certificate, tolerance: float = 0.0
) -> float:
    """Check that the program keeps its mode's promise for the circuit, or raise `ProofError`.

    Returns a bound, in operator norm and at most `tolerance`, on the error of rounded angles.
    """
    sizes = (program.qubits, program.clbits) == (circuit.qubits, circuit.clbits)
    require(sizes and program.ancillas >= 0, "the program's sizes are not the circuit's")
    require(
        program.parameters == circuit.parameters and program.expressions == circuit.expressions,
        "the program's parameters are not the circuit's",
    )
    proof = _Proof(circuit, Lists(circuit), Ledger(tolerance))
    if program.mode == "sampling":
        proof.sampling(certificate, program)
    else:
        require(program.mode == "unitary", "the program has no known mode")
        require(not program.prepare and not program.readout, "unitary mode has no XOR layers")
        proof.unitary(circuit.gates, certificate, program.ops, program.ancillas)
    return proof.ledger.rounding


@dataclass(frozen=True)
class _Proof:
    circuit: Circuit
    lists: Lists
    ledger: Ledger

    def sampling(self, certificate: Certificate, program: NativeProgram) -> None:
        qubits, ancillas = self.circuit.qubits, program.ancillas
        source = self.lists.checked(self.circuit.gates)
        source, measured = without_deferred(self.circuit, source, certificate.deferred)
        steps, final, prepare, proof = (
            certificate.steps,
            set(measured.values()),
            program.prepare,
            self,
        )
        for index, step in enumerate(certificate.steps):
            if isinstance(step, Recording):
                require(proof is self, "ancillas are recorded on twice")
                source = self._record(self._follow(source, steps[:index], final), step)
                steps, proof = steps[index + 1 :], self._widened(len(step.recorded))
        source = proof._follow(source, steps, final)
        # What holds for any basis state of the records holds when they start in 0.
        records = range(qubits, proof.circuit.qubits)
        require(len(records) <= ancillas, "the program lacks an ancilla")
        require(
            all(bit < qubits for rule in prepare for bit in rule.xor), "prepare reads an ancilla"
        )
        prepare += tuple(Parity((record,)) for record in records)
        proof._finish(source, certificate, replace(program, prepare=prepare), measured)

    def _finish(
        self,
        source: Gates,
        certificate: Certificate,
        program: NativeProgram,
        measured: Mapping[int, int],
    ) -> None:
        """The last link in sampling mode, the XOR layers and the ops."""
        qubits = self.circuit.qubits
        ancillas = program.qubits + program.ancillas - qubits
        head = self.lists.checked(certificate.head)
        body = self.lists.checked(certificate.body, ancillas)
        require(not fence_indices(head), "the XOR layer holds a fence")
        prepared = leftover_clifford(gate_list(), [head], qubits, 0, self.ledger)
        require_prepare(prepared, program.prepare)
        leftover = self._leftover(source, head, body, ancillas)
        require_readout(leftover, qubits, program.readout, measured)
        self._match_ops(body, certificate, program.ops, ancillas)

    def _widened(self, records: int) -> "_Proof":
        circuit = replace(self.circuit, qubits=self.circuit.qubits + records)
        return _Proof(circuit, Lists(circuit), self.ledger)

    def _record(self, gates: Gates, step: Recording) -> Gates:
        before = self.lists.checked(step.before)
        self._link(gates, before, 0)
        require(not fence_indices(before), "a list with fences is recorded")
        _require_roles(before, step.roles)
        return with_records(before, step, self.circuit.qubits, self.ledger)

    def unitary(
        self, source: Gates, certificate: Certificate, ops: Sequence[Op], ancillas: int
    ) -> None:
        require(
            len(certificate.head) == len(certificate.deferred) == 0,
            "unitary mode has no classical work",
        )
        source = self._follow(self.lists.checked(source), certificate.steps, None)
        body = self.lists.checked(certificate.body, ancillas)
        self._link(source, body, ancillas)
        self._match_ops(body, certificate, ops, ancillas)

    def _follow(self, gates: Gates, steps: Sequence[Step], measured: set[int] | None) -> Gates:
        """The list after the last step. `measured` is None where the whole state matters."""
        for step in steps:
            before = self.lists.checked(step.before)
            self._link(gates, before, 0)
            if isinstance(step, Drop):
                require(measured is not None, "a rotation was dropped in unitary mode")
                gates = self._drop(before, step.indices, measured or ())
            elif isinstance(step, ClassicalDrop):
                require(measured is not None, "a rotation was dropped in unitary mode")
                gates = self._classical_drop(before, step, measured or set())
            else:
                gates = self.lists.checked(step.after)
                if isinstance(step, Rewrite):
                    self._rewrite(before, gates)
                else:
                    require(isinstance(step, Rounding), "a step is of no known kind")
                    self._round(before, gates)
        return gates

    def _link(self, before: Gates, after: Gates, ancillas: int) -> None:
        if not identical(before, after):
            leftover = self._leftover(before, gate_list(), after, ancillas)
            require_identity(leftover, self.circuit.qubits)

    def _leftover(self, before: Gates, head: Gates, body: Gates, ancillas: int) -> Words:
        if len(head) == 0 and identical(before, body):
            return identity_frame(self.circuit.qubits + ancillas)
        self.lists.require_same_fences(before, body)
        before, body = self.lists.spelled(before), self.lists.spelled(body)
        return leftover_clifford(before, [head, body], self.circuit.qubits, ancillas, self.ledger)

    def _rewrite(self, before: Gates, after: Gates) -> None:
        self.lists.require_same_fences(before, after)
        qubits = self.circuit.qubits
        check = BlockCheck(qubits, self.ledger, "rewritten blocks")
        check.compare(*(in_block_order(self.lists.spelled(g), qubits) for g in (before, after)))
        check.finish()

    def _round(self, before: Gates, after: Gates) -> None:
        require(len(before) == len(after), "rounding changed the number of gates")
        fields = ("kind", "axis0", "axis1", "qubit0", "qubit1", "symbol")
        require(all((before[f] == after[f]).all() for f in fields), "rounding changed a gate")
        changes = (before["angle"] - after["angle"])[before["kind"] == ROTATION]
        # A full turn is a global phase, so take the nearer of ‖R - R'‖ and ‖R + R'‖.
        distances = 2 * np.minimum(np.abs(np.sin(changes / 4)), np.abs(np.cos(changes / 4)))
        self.ledger.pay_rounding(float(distances.sum()))

    def _drop(self, gates: Gates, indices: NDArray[np.int64], measured: Collection[int]) -> Gates:
        indices = np.asarray(indices)
        if indices.size == 0:
            return gates
        require(
            indices.ndim == 1
            and indices.dtype.kind == "i"
            and (np.diff(indices, prepend=-1, append=len(gates)) > 0).all()
            and (gates["kind"][indices] == ROTATION).all(),
            "the dropped gates are not rotations of the list, in rising order",
        )
        places = self.lists.lengths(gates).cumsum()[indices] - 1
        spelled = self.lists.spelled(gates)
        require_unseen(spelled, places, self.circuit.qubits, measured, self.ledger)
        return np.delete(gates, indices)

    def _classical_drop(self, gates: Gates, step: ClassicalDrop, measured: set[int]) -> Gates:
        roles, qubits = step.roles, self.circuit.qubits
        _require_roles(gates, roles)
        spelled, spelled_roles = self.lists.spelled(gates), roles.repeat(self.lists.lengths(gates))
        if step.at_output:
            spelled, spelled_roles = inverse(spelled), spelled_roles[::-1]
        unknown = set(range(qubits)) - measured if step.at_output else set()
        checked_flips(spelled, spelled_roles, qubits, unknown, self.ledger)
        return gates.compress(roles != DROPPED)

    def _match_ops(
        self, body: Gates, certificate: Certificate, ops: Sequence[Op], ancillas: int
    ) -> None:
        """The ops are the body, one coupling, symbolic gate or fence after the other."""
        indices = fence_indices(body)
        fence_ops = [op for op in ops if is_fence(op)] if indices else []
        require(len(fence_ops) == len(indices), "the program lacks a fence or has one too many")
        for index, op in zip(indices, fence_ops, strict=True):
            self._match_fence(index, op, certificate)
        width, body = self.circuit.qubits + ancillas, self.lists.spelled(body)
        check = BlockCheck(width, self.ledger, "the ops and their schedule")
        ends, blocks, start = np.flatnonzero(_is_block(body)) + 1, 0, 0
        for stretch in stretches(ops, indices, width):
            stretch = self.lists.spelled(self.lists.checked(stretch, ancillas))
            blocks += _number_blocks(stretch)
            require(blocks <= len(ends), "the ops have a coupling too many")
            end = int(ends[blocks - 1]) if blocks else 0
            scheduled, start = body[start:end].copy(), end
            _number_blocks(scheduled)
            check.compare(scheduled, stretch)
        require(blocks == len(ends), "the ops lack a coupling")
        check.compare(body[start:], gate_list())
        check.finish()

    def _match_fence(self, index: int, op: Op, certificate: Certificate) -> None:
        fence = self.circuit.fences[index]
        if not (isinstance(fence, Branch) and isinstance(op, If)):
            require(op == fence, "a measurement, reset or barrier changed")
            return
        require((op.clbits, op.value) == (fence.clbits, fence.value), "a condition changed")
        chains = certificate.branches.get(index, ())
        require(len(chains) == 2, "a branch has no certificate")
        sides = zip((fence.then, fence.otherwise), chains, (op.then, op.otherwise), strict=True)
        for source, chain, ops in sides:
            if len(source) or ops:
                self._require_within(self.lists.checked(source), fence)
                self._require_within(self.lists.checked(chain.body), fence)
                self.unitary(source, chain, ops, 0)

    def _require_within(self, gates: Gates, branch: Branch) -> None:
        """The list touches only the bits along which its branch was kept in order."""
        plain = gates[gates["kind"] != FENCE]
        qubits = {*plain["qubit0"].tolist(), *plain["qubit1"][is_pair(plain)].tolist()}
        clbits = set(branch.clbits)
        for index in fence_indices(gates):
            qubits.update(fence_qubits(self.circuit.fences[index]))
            clbits.update(fence_clbits(self.circuit.fences[index]))
        within = qubits <= set(branch.qubits) and clbits <= set(branch.touched_clbits)
        require(within, "a branch reaches beyond its qubits or clbits")


def _require_roles(gates: Gates, roles: NDArray[np.int64]) -> None:
    require(
        roles.shape == gates.shape
        and roles.dtype.kind == "i"
        and (roles >= DROPPED).all()
        and (gates["kind"][roles != 0] == ROTATION).all(),
        "the roles are not those of the list's rotations",
    )


def _is_block(gates: Gates) -> NDArray[np.bool_]:
    return is_pair(gates) | (gates["symbol"] != 0)


def _number_blocks(gates: Gates) -> int:
    """Make each two-qubit or symbolic gate a group of its own, and count them."""
    blocks = _is_block(gates)
    gates["group"] = blocks.cumsum(dtype=np.int32) - blocks
    return int(blocks.sum())
