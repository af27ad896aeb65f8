"""Decoding results in whatever form they come, and answering in the same form."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ionweave.errors import InputError, type_name
from ionweave.export import qubit_results, register_results
from ionweave.export.outcomes import CONVENTIONS, is_row, read_keys, read_rows, write_keys
from ionweave.export.quantinuum import quantinuum_registers
from ionweave.export.readout import Bits, Readout, packed, unpacked
from ionweave.export.shots import Shots, totals

# The keys under which services wrap their results.
_WRAPPERS = (
    *("response", "result", "results", "data", "histogram", "probabilities", "counts"),
    *("payload", "shots"),
)
_JOB_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def decode(readout: Readout, results: Any, convention: str, as_counts: bool = False) -> Any:
    """See `Program.decode`."""
    if convention not in CONVENTIONS:
        raise InputError(f"convention must be one of {', '.join(CONVENTIONS)}, not {convention!r}")
    shots = _read(readout, results, convention)
    decoded = shots.readout.decode_bits(shots.bits)
    if not as_counts:
        return shots.answer(decoded)
    rows = decoded.reshape(math.prod(decoded.shape[:-1]), decoded.shape[-1])
    return totals(write_keys(rows, shots.readout, "qiskit"), shots.weights or [1] * len(rows))


def is_qir_output(text: Any) -> bool:
    """Say whether this is text in QIR's output schema."""
    return isinstance(text, str) and text.split(maxsplit=1)[:1] in (["HEADER"], ["START"])


def _read(readout: Readout, results: Any, convention: str) -> Shots:
    if hasattr(results, "model_dump"):  # One of AQT's response models.
        results = results.model_dump(mode="json")
    elif type(results).__module__.startswith("ionq_core."):
        results = results.to_dict()
    if isinstance(results, Mapping):
        return _from_mapping(readout, results, convention)
    if isinstance(results, np.ndarray):
        return _from_array(readout, results, convention)
    if isinstance(results, list | tuple):
        return _from_list(readout, results, convention)
    return _from_object(readout, results)


def _from_object(readout: Readout, result: Any) -> Shots:
    """Read an SDK's own result type, which fixes its bit order whatever the convention says."""
    if hasattr(result, "get_bitlist"):
        return register_results.from_pytket(readout, result)
    if hasattr(result, "measured_qubits"):
        counts = result.measurement_counts
        return qubit_results.from_braket(readout, result.measured_qubits, None, counts)
    if hasattr(result, "register_bitstrings"):
        shots = register_results.from_tagged(readout, [shot.entries for shot in result.results])
        return replace(shots, answer=lambda bits: type(result)(shots.answer(bits)))
    if is_qir_output(text := getattr(result, "results", result)):  # Or Nexus's `QIRResult`.
        return register_results.from_qir_text(readout, text)
    from qiskit.primitives import BitArray, SamplerPubResult
    from qiskit.result import Result

    if isinstance(result, Result):
        _check_one_circuit(len(result.results))
        return _from_mapping(readout, result.get_counts(), "qiskit")
    if isinstance(result, SamplerPubResult):
        return register_results.from_pub_result(readout, result)
    if not isinstance(result, BitArray):
        kind = type_name(result)
        raise InputError(f"decode takes counts, shots or one circuit's result, not {kind}")
    return Shots(readout, unpacked(result), packed)


def _from_mapping(readout: Readout, results: Mapping[Any, Any], convention: str) -> Shots:
    named = [key for key, value in results.items() if _is_strings(value)]
    if registers := register_results.registers_among(readout, named):
        return register_results.from_strings(readout, results, registers, convention)
    if "measuredQubits" in results:  # Braket's results.json.
        parts = (results.get(key) for key in ("measurements", "measurementProbabilities"))
        return qubit_results.from_braket(readout, results["measuredQubits"], *parts)
    if isinstance(results.get("registers"), Mapping):
        shots = qubit_results.from_ionq_counts(readout, results["registers"])
        return shots.wrapped(results, "registers")
    if results.get("status") == "finished" and _is_rows(results.get("result")):
        # AQT's direct access, whose rows hold qubits.
        shots = _from_outcomes(readout.job or readout, results["result"], convention)
        return shots.wrapped(results, "result")
    for key in _WRAPPERS:
        if isinstance(results.get(key), Mapping | list):
            return _read(readout, results[key], convention).wrapped(results, key)
    if isinstance(status := results.get("status"), str):
        raise InputError(f"the job has no results: its status is {status!r}")
    if results and len(named) == len(results):
        raise register_results.lacks_registers(quantinuum_registers(readout))
    if results and all(is_row(v) or isinstance(v, Mapping) for v in results.values()):
        return _from_job(readout, results, convention)
    return _from_outcomes(readout, list(results), convention).counted(results)


def _from_job(readout: Readout, results: Mapping[Any, Any], convention: str) -> Shots:
    """Read AQT's rows of qubits, or IonQ's histogram, for each circuit of a job."""
    [(key, own), *others] = results.items()
    if isinstance(own, Mapping) and (convention != "ionq" or not _JOB_ID.fullmatch(str(key))):
        raise InputError(
            f"the counts under {key!r} could be those of a register or of a circuit: give the "
            "whole result, or one circuit's counts of all its bits"
        )
    _check_one_circuit(1 + len(others))
    if isinstance(own, Mapping):
        return _from_mapping(readout, own, convention).wrapped(results, key)
    return _from_outcomes(readout.job or readout, own, convention).wrapped(results, key)


def _check_one_circuit(count: int) -> None:
    if count != 1:
        raise InputError(f"these are the results of {count} circuits: give one of them")


def _from_list(readout: Readout, shots: Sequence[Any], convention: str) -> Shots:
    if shots and all(
        isinstance(shot, Mapping) and isinstance(shot.get("registers"), Mapping) for shot in shots
    ):
        return qubit_results.from_ionq_shots(readout, shots)
    if shots and register_results.is_tagged(shots[0]):
        return register_results.from_tagged(readout, shots)
    return _from_outcomes(readout, shots, convention)


def _from_outcomes(readout: Readout, outcomes: Sequence[Any], convention: str) -> Shots:
    if len(outcomes) and all(map(is_row, outcomes)):
        kind = tuple if isinstance(outcomes[0], tuple) else list
        return _from_rows(readout, outcomes, lambda bits: list(map(kind, bits.tolist())))
    if convention == "ionq":
        readout = readout.job or readout
    are_numbers = convention == "ionq" and all(isinstance(key, Integral) for key in outcomes)

    def answer(bits: Bits) -> list[Any]:
        keys = write_keys(bits, readout, convention)
        return list(map(int, keys)) if are_numbers else keys

    return Shots(readout, read_keys(outcomes, readout, convention), answer)


def _from_rows(readout: Readout, rows: Any, answer: Callable[[Bits], Any]) -> Shots:
    bits = read_rows(rows)
    if readout.job and bits.shape[-1] == readout.job.width:
        if readout.job.width == readout.width:
            raise InputError(
                "these rows could hold qubits or clbits, which this program measures in another "
                "order: give the vendor's whole response, or Qiskit's counts"
            )
        readout = readout.job
    elif bits.shape[-1] == readout.width + readout.nesting:
        bits = bits[..., : readout.width]
    return Shots(readout, bits, answer)


def _from_array(readout: Readout, array: Any, convention: str) -> Shots:
    if array.ndim > 1:
        return _from_rows(readout, array, lambda bits: bits.astype(array.dtype))
    if array.dtype.kind != "f":
        shots = _from_outcomes(readout, np.atleast_1d(array).tolist(), convention)
        return replace(shots, answer=lambda bits: np.array(shots.answer(bits)))
    if array.size != 1 << readout.width or readout.clbits > 30 or not np.isfinite(array).all():
        raise InputError(f"a vector of probabilities needs 2**{readout.width} finite entries")
    order = -1 if convention == "braket" else 1  # Braket's index has bit 0 highest.
    bits = np.arange(array.size)[:, None] >> np.arange(readout.width)[::order] & 1

    def answer(decoded: Bits) -> Any:
        index = decoded @ (1 << np.arange(readout.clbits))[::order]
        return np.bincount(index, array, 1 << readout.clbits)

    return Shots(readout, bits.astype(np.uint8), answer, array.tolist())


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and all(map(is_row, value))


def _is_strings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)
