"""The paper's figures of merit: a compiler's result against the input and plain layering."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ionweave.bench.results import Result
from ionweave.simulate.distance import Interval
from ionweave.simulate.fidelity import Fidelity, error_reduction, simulated_error_reduction


@dataclass(frozen=True)
class Comparison:
    """A ratio is infinite if the result has no entangling gate. The input has at least one."""

    input: Result
    layered: Result
    result: Result

    @property
    def gate_ratio(self) -> float:
        return _ratio(self.input.gates, self.result.gates)

    @property
    def layer_ratio(self) -> float:
        return _ratio(self.layered.gates, self.result.gates)

    @property
    def norm_ratio(self) -> float:
        return _ratio(self.input.norm, self.result.norm)

    def error_reduction(self, dephasing: str) -> float | None:
        return error_reduction(self.input.loss(dephasing), self.result.loss(dephasing))

    def simulated_error_reduction(self) -> Interval | None:
        before, after = _fidelity(self.input), _fidelity(self.result)
        return simulated_error_reduction(before, after) if before and after else None


def comparisons(results: Sequence[Result], compiler: str, mode: str) -> list[Comparison]:
    """For each circuit that has entangling gates and on which the compiler did not fail."""
    good = [result for result in results if not result.error]
    inputs = {r.circuit: r for r in good if r.compiler == "input" and r.gates}
    layered = {r.circuit: r for r in good if r.compiler == "layered" and r.circuit in inputs}
    return [
        Comparison(inputs[r.circuit], layered[r.circuit], r)
        for r in good
        if r.compiler == compiler and r.mode in (mode, "") and r.circuit in layered
    ]


def vanished(results: Sequence[Result], mode: str) -> set[str]:
    """The circuits that some compiler leaves no entangling gate. Means leave them out for all."""
    return {r.circuit for r in results if r.mode in (mode, "") and not r.error and not r.gates}


def unfinished(results: Sequence[Result], mode: str) -> set[str]:
    """The circuits on which some compiler failed or ran out of time."""
    return {r.circuit for r in results if r.mode in (mode, "") and r.error}


def duels(
    results: Sequence[Result], mode: str, rivals: Sequence[str]
) -> list[tuple[Result, list[Result]]]:
    """auto's result and the rivals', for each circuit on which all of them leave some gates."""
    found = []
    for ours in (c.result for c in comparisons(results, "auto", mode)):
        theirs = [
            r for r in results if r.circuit == ours.circuit and r.compiler in rivals and not r.error
        ]
        if theirs and all(r.gates for r in (ours, *theirs)):
            found.append((ours, theirs))
    return found


def _ratio(before: float, after: float) -> float:
    return before / after if after else math.inf


def _fidelity(result: Result) -> Fidelity | None:
    if result.simulated is None or result.low is None or result.high is None:
        return None
    return Fidelity(math.nan, result.simulated, result.low, result.high)
