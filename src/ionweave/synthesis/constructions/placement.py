"""Variants of a list, with constructions in the place of its library gates.

Each gate gets the form that is cheapest by itself. How the gates share the spare qubits is a
`Policy`, and only a search of the whole list can tell which one is best.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.gates import Gates, is_pair, joined, on_qubits
from ionweave.ir.library import Controlled, Isometry, LibraryGate, Matrix, Multiplexer, Span
from ionweave.ir.substitution import Substitution, Window
from ionweave.noise.costs import Cost
from ionweave.synthesis.constructions.logic import Logic
from ionweave.synthesis.constructions.runs import is_simple, run_from
from ionweave.synthesis.constructions.site import Form, Site
from ionweave.synthesis.constructions.spare import Spare
from ionweave.synthesis.constructions.spelling import spelled, turned_by
from ionweave.synthesis.constructions.table import CONSTRUCTIONS, best_form
from ionweave.task import Variant

# No construction gains from more clean qubits than this, or than twice its own.
_MOST_CLEAN = 32


class Policy(NamedTuple):
    """Each gate may use up to `most_clean` clean qubits, and one in any state if it `borrows`."""

    most_clean: int
    borrows: bool = True
    is_hopeful: bool = False


class _Block(NamedTuple):
    """What one window would replace. `gate` is on the places in `qubits`; `key` says all of it."""

    spans: tuple[Span, ...]
    qubits: tuple[int, ...]
    gate: LibraryGate | Logic
    key: Hashable


class Placer:
    """Makes the variants of the task of a `site`, whose tolerance is that of each single fit.

    Of the spans that were only `found` in the gates, no known zero of their own is used: a stretch
    of an algorithm must not become the state that it computes.
    """

    def __init__(
        self, site: Site, spans: Sequence[Span], ops: Sequence[NonUnitaryOp], found: Sequence[Span]
    ) -> None:
        self._site, self._spans, self._ops = site, spans, ops
        self._found = {span.start for span in found}
        self._simple = {span.start: span for span in reversed(spans) if is_simple(span)}
        self._blocks: dict[int, _Block | None] = {}
        self._most_offered = self._side_by_side = 0

    def variants(self, is_searched: bool) -> list[tuple[Variant, Policy]]:
        """Each distinct one. Hopeful forms are worth trying only if the list `is_searched`."""
        found: dict[bytes, tuple[Variant, Policy]] = {}
        for policy in self._policies(is_searched):
            if variant := self._variant(policy):
                key = variant.task.gates.tobytes()
                if key not in found or policy.is_hopeful:
                    found[key] = variant, policy
        return list(found.values())

    def _policies(self, is_searched: bool) -> Iterator[Policy]:
        """The first one's variant tells how many gates stand side by side."""
        everything = Policy(self._site.task.qubits + self._site.task.ancillas)
        yield everything
        clean, crowd = self._most_offered, self._side_by_side
        if is_searched:
            yield everything._replace(is_hopeful=True)
        if crowd > 1:
            yield from map(Policy, sorted({clean // 2, clean // crowd} - {0}, reverse=True))
            yield Policy(0)
            yield Policy(0, borrows=False)

    def _variant(self, policy: Policy) -> Variant | None:
        task = self._site.task
        spare, windows, parts, done = Spare(task, self._ops, self._spans), [], [], 0
        passed, levels = 0, Counter[int]()
        for index, span in enumerate(self._spans):
            if span.start < done or not (block := self._block(index)):
                continue
            spare.follow(task.gates[passed : span.start])
            passed = span.start
            if not (placed := self._window(block, spare, policy)):
                continue
            window, gates = placed
            parts += [task.gates[done : span.start], gates, *self._gaps(block)]
            windows.append(window)
            levels[spare.level(block.qubits)] += 1
            turned = [window.qubits[place] for place in turned_by(window.pieces)]
            spare.occupy(block.qubits, gates, turned)
            spare.follow(joined(self._gaps(block)))
            passed = done = block.spans[-1].end
        self._side_by_side = max([self._side_by_side, *levels.values()])
        if not windows:
            return None
        after = joined([*parts, task.gates[done:]])
        ancillas = max(task.qubits, *(max(window.qubits) + 1 for window in windows)) - task.qubits
        wider = replace(
            task,
            gates=after,
            qubits=task.qubits + ancillas,
            ancillas=task.ancillas - ancillas,
            records=task.records + ancillas,
            permute=task.permute and not ancillas,
        )
        return Variant(wider, (Substitution(task.gates, after, tuple(windows), ancillas),))

    def _window(self, block: _Block, spare: Spare, policy: Policy) -> tuple[Window, Gates] | None:
        """Nothing if the definition is cheaper."""
        own = block.qubits
        clean = spare.clean(own, min(policy.most_clean, max(_MOST_CLEAN, 2 * len(own))))
        dirty = spare.dirty(own) if policy.borrows and not clean else []
        self._most_offered = max(self._most_offered, len(clean))
        qubits, definition = (*own, *dirty, *clean), self._definition_cost(block)
        is_found = block.spans[0].start in self._found
        site = replace(
            self._site,
            zeros=frozenset(k for k, q in enumerate(own) if q in spare.zeros and not is_found),
            dirty=tuple(range(len(own), len(own) + len(dirty))),
            clean=tuple(range(len(own) + len(dirty), len(qubits))),
            is_hopeful=policy.is_hopeful,
            most_gates=definition.gates,
        )

        def build() -> tuple[Form, Gates] | None:
            kept = Form((), definition)
            form = site.best([kept, best_form(block.gate, range(len(own)), site)])
            return (form, spelled(form.parts)) if form and form is not kept else None

        if not (built := site.remembered((block.key, definition), build)):
            return None
        form, gates = built
        used = max(len(own), int(np.maximum(gates["qubit0"], gates["qubit1"]).max(initial=0)) + 1)
        window = Window(block.spans, qubits[:used], form.parts, form.is_approximate)
        return window, on_qubits(gates, qubits)

    def _block(self, index: int) -> _Block | None:
        if index not in self._blocks:
            span, gates = self._spans[index], self._site.task.gates
            block = None
            if is_worth_building(span, gates) and is_simple(span):
                spans, run = run_from(span, gates, self._simple)
                basis, phases = logic = run.logic
                key = basis.tobytes(), *((c, *phase.items()) for c, phase in phases.items())
                block = _Block(tuple(spans), tuple(run.places), logic, key)
            elif is_worth_building(span, gates):
                block = _Block((span,), span.qubits, span.gate, _key(span))
            self._blocks[index] = block
        return self._blocks[index]

    def _gaps(self, block: _Block) -> list[Gates]:
        pairs = zip(block.spans, block.spans[1:], strict=False)
        return [self._site.task.gates[first.end : second.start] for first, second in pairs]

    def _definition_cost(self, block: _Block) -> Cost:
        """Known zeros aside, as they help a construction more."""
        key, memory = ("definition", block.key), self._site.memory
        start, end = block.spans[0].start, block.spans[-1].end
        if (key, end - start) not in memory:
            memory[key, end - start] = self._site.cost(self._site.task.gates[start:end])
        cost: Cost = memory[key, end - start]
        return cost


def _key(span: Span) -> Hashable:
    def flat(value: object) -> Hashable:
        if isinstance(value, np.ndarray):
            return value.shape, value.tobytes()
        return tuple(map(flat, value)) if isinstance(value, tuple) else value

    return type(span.gate).__name__, len(span.qubits), flat(tuple(vars(span.gate).values()))


def distinct_wide_matrices(spans: Sequence[Span]) -> int:
    """How many fits have to share the effort."""
    dense = (span for span in spans if isinstance(span.gate, Matrix | Isometry | Multiplexer))
    return len({_key(span) for span in dense if len(span.qubits) > 4})


def is_worth_building(span: Span, gates: Gates) -> bool:
    """Not if it has no construction, or is a Toffoli gate, whose definition the search knows."""
    if type(span.gate) not in CONSTRUCTIONS:
        return False
    is_small = isinstance(span.gate, Controlled) and len(span.qubits) <= 3
    return not is_small or int(is_pair(gates[span.start : span.end]).sum()) > 6
