"""The machine that a Qiskit `Target` describes."""

from collections.abc import Iterable
from itertools import combinations
from statistics import median
from typing import Any

from ionweave.errors import InputError
from ionweave.target.machine import GATE_NAMES, NativeGates, Target

_NO_PULSE = {"measure", "reset", "delay", "barrier", "id", "rz", "p", "u1", "z", "s", "t"}


def from_qiskit(target: Any, name: str | None) -> Target:
    """Each error rate and duration is the median over the machine's qubits or pairs."""
    name = name if isinstance(name, str) else target.description or "Qiskit target"
    operations = {key: target.operation_from_name(key) for key in target.operation_names}
    widths = {key: getattr(operation, "num_qubits", 0) for key, operation in operations.items()}
    pairs = [key for key, width in widths.items() if width == 2 and key != "swap"]
    singles = [key for key, width in widths.items() if width == 1 and key not in _NO_PULSE]
    native: NativeGates = "mq"
    is_wide = "mq" in operations
    if not is_wide:
        known = (key for key, names in GATE_NAMES.items() if set(names) <= operations.keys())
        native = next(known, native)
        pairs = [GATE_NAMES[native][-1]] if native != "mq" else pairs
        _check_all_pairs(target, pairs, name)
    has_free_angle = is_wide or any(operations[key].is_parameterized() for key in pairs)
    is_dynamic = bool({"reset", "if_else"} & operations.keys())
    return Target(
        name=name,
        qubits=target.num_qubits or None,
        max_gate_qubits=None if is_wide else 2,
        clifford_only=not has_free_angle,
        native_gates=native,
        mid_circuit_measurement=is_dynamic,
        reset="reset" in operations,
        conditions="if_else" in operations,
        one_qubit_error=_typical(target, singles, "error"),
        two_qubit_error=_typical(target, pairs, "error"),
        readout_error=_typical(target, {"measure"} & operations.keys(), "error"),
        one_qubit_seconds=_typical(target, singles, "duration"),
        gate_seconds=_typical(target, pairs, "duration"),
        readout_seconds=_typical(target, {"measure"} & operations.keys(), "duration"),
    )


def _check_all_pairs(target: Any, gates: list[str], name: str) -> None:
    """A pair may be listed in either order."""
    if not gates:
        raise InputError(f"the target {name!r} has no two-qubit gate")
    coupled = set()
    for gate in gates:
        listed = target.qargs_for_operation_name(gate)
        if listed is None:
            return
        coupled |= {tuple(sorted(pair)) for pair in listed}
    for i, j in combinations(range(target.num_qubits), 2):
        if (i, j) not in coupled:
            raise InputError(
                f"ionweave needs every pair coupled, and {name!r} has no gate on qubits {i} and {j}"
            )


def _typical(target: Any, gates: Iterable[str], figure: str) -> float | None:
    values = [getattr(entry, figure, None) for gate in gates for entry in target[gate].values()]
    known = [value for value in values if value is not None]
    return median(known) if known else None
