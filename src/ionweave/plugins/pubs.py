"""Qiskit's pubs, checked, as plain data."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from scipy.sparse import csc_array

from ionweave.algebra.pauli import Axes, axes_of_labels
from ionweave.errors import InputError
from ionweave.ir.arrays import Floats

# A projector on k qubits is a sum of 2^k Paulis.
_MOST_PROJECTED = 12


def coerced(kind: Any, pubs: Iterable[Any], default: Any) -> list[Any]:
    """`kind` is `SamplerPub` or `EstimatorPub`, and `default` its shots or precision."""
    if isinstance(pubs, QuantumCircuit) or not isinstance(pubs, Iterable):
        raise InputError(f"run takes a list of pubs, not a {type(pubs).__name__}")
    result = []
    for index, pub in enumerate(pubs):
        try:
            result.append(kind.coerce(pub, default))
        except (ValueError, TypeError, AttributeError, QiskitError) as error:
            raise InputError(f"pub {index}: {error}") from None
    return result


def named_values(pub: Any) -> list[dict[str, float]]:
    """The pub's sets of parameter values, flattened in row-major order."""
    names = [parameter.name for parameter in pub.circuit.parameters]
    try:
        values = pub.parameter_values.as_array(pub.circuit.parameters)
    except ValueError as error:
        raise InputError(str(error)) from None
    rows = values.reshape(pub.parameter_values.size, len(names)).tolist()
    return [dict(zip(names, row, strict=True)) for row in rows]


class PauliSums(NamedTuple):
    """Observable k is `constants[k]` plus the sum over t of `coefficients[k, t]` · `terms[t]`."""

    terms: Axes
    coefficients: csc_array
    constants: Floats

    @classmethod
    def of(cls, observables: Sequence[Mapping[str, float]], qubits: int) -> "PauliSums":
        """From labels, with qubit 0 last, and their coefficients."""
        numbers = {"I" * qubits: 0}
        entries = [
            (value, row, numbers.setdefault(label, len(numbers)))
            for row, observable in enumerate(observables)
            for label, value in _as_paulis(observable)
        ]
        values, rows, columns = map(np.array, zip(*entries, strict=True))
        if not np.isfinite(values).all():
            raise InputError("an observable has a coefficient that is not finite")
        matrix = csc_array((values, (rows, columns)), (len(observables), len(numbers)), float)
        terms = axes_of_labels(numbers, qubits)[1:, ::-1]
        return cls(terms, matrix[:, 1:], matrix[:, [0]].toarray()[:, 0])


def _as_paulis(observable: Mapping[str, float]) -> Iterable[tuple[str, float]]:
    for label, value in observable.items():
        projected = len(label) - sum(map(label.count, "IXYZ"))
        if projected > _MOST_PROJECTED:
            raise InputError(
                f"the term {label!r} projects {projected} qubits, and the limit is "
                f"{_MOST_PROJECTED}: count its outcome with a sampler instead"
            )
        if projected:
            paulis = SparsePauliOp.from_sparse_observable(SparseObservable(label))
            yield from ((pauli, value * share.real) for pauli, share in paulis.to_list())
        else:
            yield label, value
