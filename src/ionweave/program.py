"""The compiled program as users hold it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export import binding
from ionweave.export.json_writer import json_text
from ionweave.export.operands import theta_matrix
from ionweave.export.qasm import qasm_text
from ionweave.export.readout import Readout, needs_decoding, packed, unpacked
from ionweave.export.runnable import Axis
from ionweave.files import PathLike, atomic_write, output_format
from ionweave.ir.program import MQ, NativeProgram, walk
from ionweave.noise.model import NoiseModel

if TYPE_CHECKING:
    import stim
    from qiskit import QuantumCircuit

    from ionweave.compiler import Report
    from ionweave.export.drawing import Drawing
    from ionweave.noise.costs import Cost


@dataclass(frozen=True, repr=False)
class Program(NativeProgram):
    """What `ionweave.compile` and `ionweave.load` return. It is immutable.

    Attributes:
        mode: `"sampling"` or `"unitary"`.
        qubits, ancillas, clbits: how many there are. Ancillas are numbered after the qubits.
        parameters: the names of the unbound parameters, in the order that `bind` takes them.
        noise: the noise model behind `cost`.
        report: what the compile found: `input_cost`, `cost`, `method`, `proved`, `rounding_error`
            and `timed_out`. None for a loaded or bound program.
    """

    noise: NoiseModel = field(default_factory=NoiseModel)
    report: "Report | None" = field(default=None, compare=False)
    _source_file: str | None = field(default=None, compare=False)
    # Qiskit tells parameters apart by identity, so `to_qiskit` has to reuse the user's own.
    _qiskit_parameters: tuple[Any, ...] = field(default=(), compare=False)

    @cached_property
    def cost(self) -> "Cost":
        """Gate count, drive power and loss. An unbound coupling counts as fully entangling."""
        from ionweave.noise.costs import program_cost

        return program_cost(self, self.noise)

    @property
    def needs_decoding(self) -> bool:
        """Whether measured bits are wrong until they have been through `decode`."""
        return needs_decoding(self.readout)

    def to_qiskit(
        self, initial_state: int | str = 0, *, axis: Axis = "z", flatten: bool = False
    ) -> "QuantumCircuit":
        """A circuit of `u` gates and `MultiqubitGate`s. Pass its results to `decode`.

        Args:
            initial_state: the basis state that the source circuit is to start in: a number whose
                bit k is qubit k, or a bit string with qubit 0 last.
            axis: `"x"` writes the gates as Mølmer–Sørensen XX interactions.
            flatten: write each gate as its `rzz` or `rxx` rotations, which simulators run as is.
        """
        from ionweave.export.qiskit_circuit import qiskit_circuit

        return qiskit_circuit(self, initial_state, axis, flatten, self._qiskit_parameters)

    def to_qasm(self, initial_state: int | str = 0, *, axis: Axis = "z") -> str:
        """`to_qiskit` as OpenQASM 2, or as OpenQASM 3 if parameters or conditions need it."""
        return "".join(program_text(self, "qasm", initial_state, axis))

    def to_stim(self, initial_state: int | str = 0) -> "stim.Circuit":
        """A Clifford program as a Stim circuit, whose samples need no decoding.

        Each sample has the mid-circuit measurements in order, then the final ones by clbit.
        """
        import stim

        return stim.Circuit("".join(program_text(self, "stim", initial_state, "z")))

    def decode(self, results: Any) -> Any:
        """Turn the results of `to_qiskit()` or `to_qasm()` into those of the source circuit.

        Args:
            results: Qiskit counts or any mapping from outcomes to weights, a list of outcomes,
                a `BitArray` of all clbits, or one pub's result from a Sampler V2.

        Returns:
            A dict for a mapping, a list for a list, and a `BitArray` otherwise. Outcomes are bit
            strings with clbit 0 last and spaces between registers, as in Qiskit's counts.
        """
        if isinstance(results, Mapping):
            return self._readout.decode_counts(results)
        if isinstance(results, list | tuple):
            return self._readout.decode_outcomes(results)
        from qiskit.primitives import BitArray, SamplerPubResult

        if isinstance(results, SamplerPubResult):
            results = results.join_data()
        if not isinstance(results, BitArray):
            kind = type(results).__name__
            raise InputError(f"decode takes counts, a list of outcomes or a BitArray, not {kind}")
        return packed(self._readout.decode_bits(unpacked(results)))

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

    def theta_matrices(self) -> Iterator[NDArray[np.float64]]:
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

    def save(self, path: PathLike, *, initial_state: int | str = 0, axis: Axis = "z") -> None:
        """Write a `.json` program file, or a `.qasm` or `.stim` circuit, whole or not at all.

        `initial_state` and `axis` are as in `to_qiskit`. Only JSON can be loaded again.
        """
        if os.path.realpath(path) == self._source_file:
            raise InputError("the output would replace the source circuit", os.fspath(path))
        pieces = program_text(self, output_format(path), initial_state, axis)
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


def check_output(kind: str, initial_state: int | str, axis: Axis) -> None:
    """Refuses settings that a format would silently lose."""
    if kind != "qasm" and axis != "z":
        raise InputError("only OpenQASM and Qiskit output can have another axis than z")
    if kind == "json" and initial_state != 0:
        raise InputError("a JSON program serves every input, so it takes no initial state")


def program_text(
    program: Program, kind: str, initial_state: int | str, axis: Axis
) -> Iterator[str]:
    check_output(kind, initial_state, axis)
    if kind == "qasm":
        return qasm_text(program, initial_state, axis)
    if kind == "stim":
        from ionweave.export.stim_text import stim_text

        return iter(list(stim_text(program, initial_state)))  # Any refusal comes before output.
    noise = program.noise
    rates = {"p_dephase": float(noise.p_dephase), "p_depol": float(noise.p_depol)}
    notes = {"noise": asdict(noise) | rates}
    return json_text(
        program, notes | ({"report": asdict(program.report)} if program.report else {})
    )
