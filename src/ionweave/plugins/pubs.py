"""Qiskit's pubs, checked, as plain data."""

from collections.abc import Iterable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ionweave.errors import InputError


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
