"""Decoding results in whatever form they come, and answering in the same form."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ionweave.errors import InputError
from ionweave.export.outcomes import CONVENTIONS, is_row, read_keys, read_rows, write_keys
from ionweave.export.quantinuum import quantinuum_registers
from ionweave.export.readout import Bits, Readout, covering, packed, unpacked
from ionweave.ir.circuit import Register

# The keys under which services wrap their results.
_WRAPPERS = ("response", "result", "results", "data", "histogram", "probabilities", "counts")


@dataclass(frozen=True)
class _Shots:
    """Measured rows for `readout` to decode. `answer` puts decoded rows into the given form."""

    readout: Readout
    bits: Bits
    answer: Callable[[Bits], Any]
    weights: Sequence[Any] | None = None


def decode(readout: Readout, results: Any, convention: str, as_counts: bool = False) -> Any:
    """See `Program.decode`."""
    if convention not in CONVENTIONS:
        raise InputError(f"convention must be one of {', '.join(CONVENTIONS)}, not {convention!r}")
    shots = _read(readout, results, convention)
    decoded = shots.readout.decode_bits(shots.bits)
    if not as_counts:
        return shots.answer(decoded)
    rows = decoded.reshape(math.prod(decoded.shape[:-1]), decoded.shape[-1])
    return _totals(write_keys(rows, shots.readout, "qiskit"), shots.weights or [1] * len(rows))


def _read(readout: Readout, results: Any, convention: str) -> _Shots:
    if hasattr(results, "model_dump"):  # One of AQT's response models.
        results = results.model_dump(mode="json")
    if isinstance(results, Mapping):
        return _from_mapping(readout, results, convention)
    if isinstance(results, np.ndarray):
        return _from_array(readout, results, convention)
    if isinstance(results, list | tuple):
        return _from_outcomes(readout, results, convention)
    if hasattr(results, "get_bitlist"):
        return _from_pytket(readout, results)
    from qiskit.primitives import BitArray, SamplerPubResult
    from qiskit.result import Result

    if isinstance(results, Result):
        _check_one_circuit(len(results.results))
        return _from_mapping(readout, results.get_counts(), "qiskit")
    if isinstance(results, SamplerPubResult):
        results = results.join_data()
    if not isinstance(results, BitArray):
        kind = type(results).__name__
        raise InputError(f"decode takes counts, a list or array of shots or a BitArray, not {kind}")
    return _Shots(readout, unpacked(results), packed)


def _from_mapping(readout: Readout, results: Mapping[Any, Any], convention: str) -> _Shots:
    if registers := _registers_among(readout, [k for k, v in results.items() if _is_strings(v)]):
        return _from_registers(readout, results, registers)
    for key in _WRAPPERS:
        if isinstance(results.get(key), Mapping | list):
            return _wrapped(_read(readout, results[key], convention), results, key)
    if isinstance(status := results.get("status"), str):
        raise InputError(f"the job has no results: its status is {status!r}")
    if results and all(map(_is_strings, results.values())):
        names = ", ".join(register.name for register in quantinuum_registers(readout))
        raise InputError(f"this program's circuit measures into the registers {names}")
    if results and all(map(is_row, results.values())):  # AQT's shots for each circuit of a job.
        _check_one_circuit(len(results))
        [(key, rows)] = results.items()
        return _wrapped(_from_outcomes(readout.job or readout, rows, convention), results, key)
    for key, count in results.items():
        if not _is_number(count):
            raise InputError(f"the count of outcome {key!r} must be a number, not {count!r}")
    shots, weights = _from_outcomes(readout, list(results), convention), list(results.values())
    return replace(shots, weights=weights, answer=lambda bits: _totals(shots.answer(bits), weights))


def _check_one_circuit(count: int) -> None:
    if count != 1:
        raise InputError(f"these are the results of {count} circuits: give one of them")


def _wrapped(shots: _Shots, outer: Mapping[Any, Any], key: Any) -> _Shots:
    return replace(shots, answer=lambda bits: {**outer, key: shots.answer(bits)})


def _from_outcomes(readout: Readout, outcomes: Sequence[Any], convention: str) -> _Shots:
    if len(outcomes) and all(map(is_row, outcomes)):
        kind = tuple if isinstance(outcomes[0], tuple) else list
        return _from_rows(readout, outcomes, lambda bits: list(map(kind, bits.tolist())))
    if convention == "ionq":
        readout = readout.job or readout
    are_numbers = convention == "ionq" and all(isinstance(key, Integral) for key in outcomes)

    def answer(bits: Bits) -> list[Any]:
        keys = write_keys(bits, readout, convention)
        return list(map(int, keys)) if are_numbers else keys

    return _Shots(readout, read_keys(outcomes, readout, convention), answer)


def _from_rows(readout: Readout, rows: Any, answer: Callable[[Bits], Any]) -> _Shots:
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
    return _Shots(readout, bits, answer)


def _from_array(readout: Readout, array: Any, convention: str) -> _Shots:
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

    return _Shots(readout, bits.astype(np.uint8), answer, array.tolist())


def _from_registers(
    readout: Readout, results: Mapping[str, Sequence[str]], registers: Sequence[Register]
) -> _Shots:
    """Quantinuum's form: for each register a list of strings, one a shot, with bit 0 last."""
    if len({len(results[register.name]) for register in registers}) > 1:
        raise InputError("the registers have different numbers of shots")
    parts = [read_keys(results[r.name], _plain(len(r.bits)), "qiskit") for r in registers]

    def answer(bits: Bits) -> dict[str, list[str]]:
        own = covering(readout.registers, range(readout.clbits), "c")
        return {r.name: write_keys(bits[:, r.bits], _plain(len(r.bits)), "qiskit") for r in own}

    return _Shots(readout, np.concatenate(parts, axis=1), answer)


def _from_pytket(readout: Readout, result: Any) -> _Shots:
    """A `BackendResult`, whose bits are found by name. The answer is as `get_counts` gives it."""
    bits = {(bit.reg_name, *bit.index): bit for bit in result.get_bitlist()}
    registers = _registers_among(readout, {name for name, *_ in bits})
    wanted = [bits.get((r.name, k)) for r in registers for k in range(len(r.bits))]
    if not wanted or any(bit is None for bit in wanted):
        raise InputError("the result does not have the bits that this program's circuit measures")
    counts = {key: int(count) for key, count in result.get_counts(wanted).items()}
    return _from_mapping(replace(readout, job=None), counts, "qiskit")


def _registers_among(readout: Readout, names: Iterable[Any]) -> Sequence[Register]:
    """The exported circuit's registers as Quantinuum's output or Qiskit's names them, if all are
    among the names."""
    if given := set(names):
        for registers in (quantinuum_registers(readout), readout.layout()):
            if all(register.name in given for register in registers):
                return registers
    return ()


def _plain(width: int) -> Readout:
    return Readout(width, width, False, (), ())


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(value) < math.inf


def _is_strings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _totals(keys: Sequence[Any], weights: Sequence[Any]) -> dict[Any, Any]:
    totals: Counter[Any] = Counter()
    for key, weight in zip(keys, weights, strict=True):
        totals[key] += weight
    # Shorter keys first, so that decimal ones rise too.
    order = sorted(totals, key=lambda key: (len(key) if isinstance(key, str) else 0, key))
    return {key: totals[key] for key in order}
