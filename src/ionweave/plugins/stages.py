"""Stage plugins for `transpile` and `generate_preset_pass_manager`.

Each is Qiskit's own stage, after a compile that is kept only if the final circuit gains by it.
Qiskit imports every registered plugin on each transpile, so the compiler is imported only on use.
"""

from typing import Any

from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import PassManager, PassManagerConfig, StagedPassManager, TranspilerError
from qiskit.transpiler.preset_passmanagers import generate_preset_pass_manager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

# The fields of a `PassManagerConfig` that `generate_preset_pass_manager` takes under those names.
_PRESET_KEYWORDS = (
    "target",
    "basis_gates",
    "coupling_map",
    "initial_layout",
    "layout_method",
    "routing_method",
    "translation_method",
    "scheduling_method",
    "approximation_degree",
    "seed_transpiler",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "hls_config",
    "optimization_method",
    "qubits_initially_zero",
)


class InitStage(PassManagerStagePlugin):
    """`init_method="ionweave"`: compile first, then let Qiskit fit the result to the target."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from ionweave.plugins.choice import BetterOf

        config = pass_manager_config
        compiler = _compiler(config, optimization_level)
        if not _gate_names(config) and not config.coupling_map:
            return compiler
        plain = _plain(config, optimization_level)
        return _joined(PassManager([BetterOf(compiler, plain)]), plain.init)


class OptimizationStage(PassManagerStagePlugin):
    """`optimization_method="ionweave"`: compile last, for a target that couples every pair."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from ionweave.plugins.choice import BetterOf

        config = pass_manager_config
        if coupling := config.coupling_map:
            size = coupling.size()
            # A pair may be listed one way only. The translation then turns its gates round.
            if len(set(map(frozenset, coupling.get_edges()))) < size * (size - 1) // 2:
                raise TranspilerError(
                    "ionweave couples any two qubits, which would undo this target's routing: "
                    'use init_method="ionweave" instead'
                )
        compiler = _compiler(config, optimization_level)
        if not _gate_names(config) and not coupling:
            return compiler
        plain = _plain(config, optimization_level)
        finish = _joined(plain.optimization, plain.scheduling)
        choice = BetterOf(_joined(compiler, plain.translation), finish)
        return _joined(PassManager([choice]), plain.optimization)


def _plain(config: PassManagerConfig, level: int | None) -> StagedPassManager:
    """Build the pass manager that the same call would get without ionweave."""
    keywords = {name: getattr(config, name) for name in _PRESET_KEYWORDS}
    if keywords["optimization_method"] == "ionweave":
        del keywords["optimization_method"]
    if config.target is not None and config.target.operation_names:
        del keywords["basis_gates"]  # It may name custom gates, which only a target can describe.
    return generate_preset_pass_manager(level, **keywords)


def _compiler(config: PassManagerConfig, level: int | None) -> PassManager:
    """Build a pass that compiles for the kind of entangling gate that the target has."""
    from ionweave.plugins.transpiler import MultiqubitPass

    chosen = {"effort": level, "seed": config.seed_transpiler}
    options: dict[str, Any] = {name: value for name, value in chosen.items() if value is not None}
    names = _gate_names(config)
    if "mq" not in names and (names or config.coupling_map):
        options |= {"objective": "gates", "max_gate_qubits": 2}
        options["clifford_only"] = bool(names) and not _has_free_angle(config)
    return PassManager([MultiqubitPass(**options)])


def _gate_names(config: PassManagerConfig) -> set[str]:
    in_target = () if config.target is None else config.target.operation_names
    return set(in_target or config.basis_gates or ())


def _has_free_angle(config: PassManagerConfig) -> bool:
    """Tell whether some two-qubit gate of the target takes an angle of the user's choice."""
    if config.target is None or not config.target.operation_names:
        gates = [get_standard_gate_name_mapping().get(name) for name in _gate_names(config)]
    else:
        gates = config.target.operations
    return any(isinstance(g, Gate) and g.num_qubits == 2 and g.is_parameterized() for g in gates)


def _joined(*stages: PassManager | None) -> PassManager:
    return PassManager([stage.to_flow_controller() for stage in stages if stage is not None])
