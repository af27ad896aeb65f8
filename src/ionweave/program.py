"""The compiled program as users hold it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export import binding, jobs
from ionweave.export.formats import SHOTS, check_format, output_format, program_text
from ionweave.export.operands import theta_matrix
from ionweave.export.readout import Readout
from ionweave.export.results import decode
from ionweave.export.runnable import Axis
from ionweave.export.targeted import TargetedProgram
from ionweave.files import PathLike, atomic_write
from ionweave.ir.arrays import Floats
from ionweave.ir.program import MQ, walk
from ionweave.noise.usage import Usage, usage

if TYPE_CHECKING:
    import stim
    from qiskit import QuantumCircuit

    from ionweave.export.drawing import Drawing
    from ionweave.noise.costs import Cost
    from ionweave.pipeline.compiler import Report


@dataclass(frozen=True, repr=False)
class Program(TargetedProgram):
    """What `ionweave.compile` and `ionweave.load` return. It is immutable.

    Attributes:
        mode: `"sampling"` or `"unitary"`.
        qubits, ancillas, clbits: how many there are. Ancillas are numbered after the qubits.
        parameters: the names of the unbound parameters, in the order that `bind` takes them.
        inputs: `"zero"` if the program is right for the all-zero input alone, else `"any"`.
        permutation: the qubit on which each qubit's state ends, or None if none has moved.
        active_qubits: the qubits that exported circuits keep, in order, if the target has too few
            for the idle ones. Otherwise None.
        target: the machine that it was compiled for.
        noise: the noise model behind `cost`.
        report: what the compile found, such as `input_cost`, `proved` and `term_orders`. None for a
            loaded or bound program.
    """

    report: "Report | None" = field(default=None, compare=False)
    _source_file: str | None = field(default=None, compare=False)
    # Qiskit tells parameters apart by identity, so `to_qiskit` has to reuse the user's own.
    _qiskit_parameters: tuple[Any, ...] = field(default=(), compare=False)

    @cached_property
    def cost(self) -> "Cost":
        """Gate count, drive power and loss. An unbound coupling counts as fully entangling."""
        from ionweave.noise.costs import program_cost

        return program_cost(self, self.noise, self.target)

    @cached_property
    def usage(self) -> Usage:
        """The couplings, one-qubit pulses, measurements and time of one shot on the target."""
        return usage(self, self.target)

    @property
    def needs_decoding(self) -> bool:
        """Whether measured bits are wrong until they have been through `decode`."""
        return self._readout.needs_decoding

    def summary(self) -> str:
        """The costs, the proof's verdict and the freedoms used, as `ionweave compile` prints."""
        from ionweave.export.summary import describe, summarize

        return "\n".join(describe(self.name, summarize(self)))

    def to_qiskit(
        self, initial_state: int | str = 0, *, axis: Axis = "z", flatten: bool = False
    ) -> "QuantumCircuit":
        """A circuit of `u` and `MultiqubitGate`s, or of the target's native gates.

        Pass its results to `decode`. A `permutation` becomes the circuit's layout.

        Args:
            initial_state: the basis state that the source circuit is to start in: a number whose
                bit k is qubit k, or a bit string with qubit 0 last.
            axis: `"x"` writes the gates as Mølmer–Sørensen XX interactions.
            flatten: use only Qiskit's standard gates, such as `rzz`, which simulators run as is.
        """
        from ionweave.export.qiskit_circuit import qiskit_circuit

        return qiskit_circuit(self, initial_state, axis, flatten, self._qiskit_parameters)

    def to_qasm(self, initial_state: int | str = 0, *, axis: Axis = "z") -> str:
        """`to_qiskit` as OpenQASM 2, or as OpenQASM 3 if parameters or conditions need it.

        For Quantinuum, a program without parameters is written with `hqslib1.inc`.
        """
        return "".join(program_text(self, "qasm", initial_state, axis))

    def to_stim(self, initial_state: int | str = 0) -> "stim.Circuit":
        """A Clifford program as a Stim circuit, whose samples need no decoding.

        Each sample has the mid-circuit measurements in order, then the final and computed clbits.
        """
        import stim

        return stim.Circuit("".join(program_text(self, "stim", initial_state)))

    def to_pytket(self, initial_state: int | str = 0) -> Any:
        """A pytket circuit of Quantinuum's `PhasedX`, `Rz` and `ZZPhase` gates.

        A `permutation` becomes its implicit qubit permutation.
        """
        from ionweave.export.quantinuum import pytket_circuit

        return pytket_circuit(self, initial_state)

    def to_ionq(self, initial_state: int | str = 0) -> dict[str, Any]:
        """IonQ's native JSON circuit, which is the `input` of a job. It needs an IonQ target."""
        check_format("ionq", self.target)
        return jobs.ionq_circuit(self, initial_state)

    def to_aqt(self, initial_state: int | str = 0, *, shots: int = SHOTS) -> dict[str, Any]:
        """The JSON body of a job for AQT. It needs an AQT target."""
        check_format("aqt", self.target)
        return jobs.aqt_job(self, initial_state, shots)

    def to_braket(self, initial_state: int | str = 0) -> Any:
        """A Braket circuit with the native gates in a verbatim box. It needs an IonQ or AQT target.

        Pass the task's whole result to `decode`.
        """
        from ionweave.export.braket import braket_circuit

        return braket_circuit(self, initial_state)

    def to_qir(self, initial_state: int | str = 0) -> str:
        """The text of a QIR module, which Helios takes. It needs a Quantinuum target."""
        return "".join(program_text(self, "qir", initial_state))

    def decode(
        self,
        results: Any,
        convention: Literal["qiskit", "braket", "ionq"] = "qiskit",
        *,
        as_counts: bool = False,
    ) -> Any:
        """Turn the results of an exported circuit into those of the source circuit.

        Args:
            results: counts or probabilities, a list or array of shots, a `BitArray`, one pub's
                result from a Sampler V2, a Qiskit `Result`, a pytket `BackendResult`, a Braket
                task's result, Quantinuum's `QsysResult` or `QIRResult`, or a vendor's JSON.
            convention: how strings and numbers spell bits. `"qiskit"` strings have bit 0 last and
                `"braket"` strings have it first; `"ionq"` keys are decimal numbers whose lowest
                bit is bit 0. A tuple or an array row always has bit 0 first, and a result that
                says where its bits are is read by that.
            as_counts: answer with counts in Qiskit's spelling, whatever was given.

        Returns:
            The same form as was given. A pub's result gives a `BitArray`, a `Result` counts, a
            `BackendResult` counts of tuples, and Braket's result or QIR's text counts with bit 0
            first.
        """
        return decode(self._readout, results, convention, as_counts)

    def bind(self, values: Mapping[Any, Any] | Sequence[float] | NDArray[Any]) -> "Program":
        """The ordinary program for these values of all the parameters.

        Args:
            values: a sequence in the order of `parameters`, or a mapping whose keys are names,
                Qiskit `Parameter`s or `ParameterVector`s.
        """
        named = binding.named_values(self.parameters, values)
        angles = binding.angle_values(self.expressions, named)
        ops = binding.bound_ops(self.ops, self._unbound_places, angles)
        return replace(
            self, ops=ops, parameters=(), expressions=(), report=None, _qiskit_parameters=()
        )

    def theta_matrices(self) -> Iterator[Floats]:
        """Each gate's symmetric θ matrix over the qubits and ancillas, in the order of the file."""
        if self.expressions:
            raise InputError("the program has unbound parameters: bind them first")
        width = self.qubits + self.ancillas
        return (theta_matrix(op, width) for op in walk(self.ops) if isinstance(op, MQ))

    def draw(self, path: PathLike | None = None, *, gates: range | None = None) -> "Drawing":
        """A picture of the layers and the θ matrices: text when printed, an image in Jupyter.

        Args:
            path: also save it, as `.png`, `.svg`, `.pdf` or `.txt`.
            gates: which multiqubit gates to show, counted from 0. The default is the first 120.
        """
        from ionweave.export.drawing import Drawing

        drawing = Drawing(self, gates, self.report.input_cost.gates if self.report else None)
        if path is not None:
            drawing.save(path)
        return drawing

    def save(
        self, path: PathLike, *, initial_state: int | str = 0, axis: Axis = "z", shots: int = SHOTS
    ) -> None:
        """Write the format that the name ends in, whole or not at all.

        That is `.json` for a program file, the only kind that can be loaded again, or `.qasm`,
        `.stim`, `.ionq.json`, `.aqt.json` or `.ll` for QIR. The keywords are as in `to_qiskit` and
        `to_aqt`.
        """
        if os.path.realpath(path) == self._source_file:
            raise InputError("the output would replace the source circuit", os.fspath(path))
        pieces = program_text(self, output_format(path), initial_state, axis, shots)
        with atomic_write(path) as stream:
            stream.writelines(pieces)

    def __repr__(self) -> str:
        gates = sum(isinstance(op, MQ) for op in walk(self.ops))
        sizes = f"{self.qubits} qubits, {self.ancillas} ancillas, {gates} multiqubit gates"
        return f"<Program {self.name!r}: {self.mode} mode, {sizes}>"

    @cached_property
    def _readout(self) -> Readout:
        return Readout.of(self)

    @cached_property
    def _unbound_places(self) -> list[int]:
        return binding.unbound_places(self.ops)
