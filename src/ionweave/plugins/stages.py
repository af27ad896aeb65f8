"""Stage plugins for `transpile` and `generate_preset_pass_manager`.

Qiskit imports every registered plugin on each transpile, so the compiler is imported only on use.
"""

from qiskit.transpiler import PassManager, PassManagerConfig, TranspilerError
from qiskit.transpiler.preset_passmanagers import common
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class InitStage(PassManagerStagePlugin):
    """`init_method="ionweave"`: compile first, then let Qiskit fit the result to the target."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config = pass_manager_config
        stage = _compile_stage(config, optimization_level)
        if config.coupling_map or config.initial_layout:  # Layout takes no wider gates than pairs.
            stage += common.generate_unroll_3q(
                config.target, config.basis_gates, qubits_initially_zero=False
            )
        return stage


class OptimizationStage(PassManagerStagePlugin):
    """`optimization_method="ionweave"`: compile last, for a target that couples every pair."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config = pass_manager_config
        if coupling := config.coupling_map:
            size = coupling.size()
            # A pair may be listed one way only. The translation then turns its gates round.
            if len(set(map(frozenset, coupling.get_edges()))) < size * (size - 1) // 2:
                raise TranspilerError(
                    "ionweave couples any two qubits, which would undo this target's routing: "
                    'use init_method="ionweave" instead'
                )
        stage = _compile_stage(config, optimization_level)
        if config.basis_gates or config.target:
            stage += common.generate_translation_passmanager(
                config.target,
                config.basis_gates,
                coupling_map=coupling,
                qubits_initially_zero=False,
            )
        return stage


def _compile_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    from ionweave.plugins.transpiler import MultiqubitPass

    chosen = {"effort": level, "seed": config.seed_transpiler}
    options = {name: value for name, value in chosen.items() if value is not None}
    return PassManager([MultiqubitPass(**options)])
