"""Faults planted in the changes that adapt a circuit to its machine."""

import random
from contextlib import suppress
from dataclasses import fields, replace

import numpy as np
import pytest

from ionweave import InputError, NoiseModel, ProofError, Target
from ionweave.frontend import read_circuit
from ionweave.ir.adaptation import Adaptation
from ionweave.ir.gates import X, gate_list, joined, rotation
from ionweave.ir.program import Parity
from ionweave.options import Options
from ionweave.pipeline import compiler
from ionweave.pipeline.adaptation import adapt
from ionweave.verify import prove
from tests import oracle
from tests.pipeline.test_adaptation import PLAIN, random_circuit, three_of_127

OPTIONS = Options(effort=0, threads=1, target=Target(**PLAIN, qubits=9))


def compiled(source, options=OPTIONS):
    return compiler.compile_circuit(read_circuit(source), options, NoiseModel())


def changed(claims, rng):
    """One claim more or less than the true ones."""
    place, qubit = rng.randrange(len(claims.before)), rng.randrange(4)
    ways = [{"cleared": tuple(sorted({*claims.cleared, qubit}))}]
    if place not in claims.postponed:
        ways += [{"dropped": np.union1d(claims.dropped, [place])}] * 2
    if claims.postponed:
        place, rule = rng.choice(list(claims.postponed.items()))
        for other in (Parity(rule.xor, not rule.flip), Parity(tuple({*rule.xor} ^ {qubit}))):
            ways.append({"postponed": {**claims.postponed, place: other}})
        ways.append({"basis": joined([claims.basis, gate_list([rotation(X, qubit, np.pi / 2)])])})
    return replace(claims, **rng.choice(ways))


def test_a_program_built_on_a_false_claim_is_refused_or_right(monkeypatch):
    refused = 0
    for seed in range(120):
        circuit, rng = random_circuit(seed), random.Random(seed)
        options = replace(OPTIONS, mode="sampling", inputs=rng.choice(["any", "any", "zero"]))
        with suppress(InputError):
            if "measure" in circuit.count_ops() and (
                claims := adapt(read_circuit(circuit), "sampling", options)
            ):
                false = changed(claims, rng)
                monkeypatch.setattr(compiler, "adapt", lambda *_, false=false: false)
                try:
                    assert oracle.distance(circuit, compiled(circuit, options).program) < 1e-9, seed
                except ProofError:
                    refused += 1
    assert refused > 30


def test_a_measurement_is_not_postponed_past_a_rotation_that_disturbs_it(monkeypatch):
    text = "qubit q; bit[2] c; c[0] = measure q; rx(0.1) q; c[1] = measure q;"
    gates, rule = read_circuit(text).gates, Parity((0,))
    false = Adaptation(gates, (), np.zeros(0, np.int64), {0: rule, 2: rule})
    monkeypatch.setattr(compiler, "adapt", lambda *_: false)
    with pytest.raises(ProofError):
        compiled(text)


def test_unitary_mode_drops_no_trailing_reset_and_clears_no_input(monkeypatch):
    text = "qubit q; reset q;"
    for cleared in ((), (0,)):
        false = Adaptation(read_circuit(text).gates, cleared, np.array([0]))
        monkeypatch.setattr(compiler, "adapt", lambda *_, false=false: false)
        with pytest.raises(ProofError):
            compiled(text)


def test_a_cleared_input_is_not_read():
    done = compiled("qubit[2] q; bit[2] c; reset q[0]; c = measure q;")
    prepare = (Parity((0,)), done.program.prepare[1])
    with pytest.raises(ProofError, match="prepare is wrong"):
        prove(done.circuit, replace(done.program, prepare=prepare), done.certificate)


def test_only_idle_qubits_are_left_out():
    done = compiled(three_of_127())
    claims = done.certificate.adaptation
    for active, adaptation, message in [
        ((7, 55, 101), claims, "other active qubits"),
        ((7, 55, 101), replace(claims, active=(7, 55, 101)), "not idle"),
        ((7, 55, 100), None, "left out unproved"),
    ]:
        program = replace(done.program, active_qubits=active)
        with pytest.raises(ProofError, match=message):
            prove(done.circuit, program, replace(done.certificate, adaptation=adaptation))
    readout = ((0, Parity((8,))), *done.program.readout[1:])
    with pytest.raises(ProofError, match="uses a qubit that is left out"):
        prove(done.circuit, replace(done.program, readout=readout), done.certificate)


@pytest.mark.parametrize("junk", ["x", 1.5, [0.5], np.zeros((1, 1), np.int64), {0: None}])
def test_a_claim_of_the_wrong_type_is_refused(junk):
    done = compiled(three_of_127())
    for field in fields(Adaptation):
        claims = replace(done.certificate.adaptation, **{field.name: junk})
        with pytest.raises(ProofError):
            prove(done.circuit, done.program, replace(done.certificate, adaptation=claims))


@pytest.mark.parametrize("end", ["", "h q[0]; m[1] = measure q[0];"])
def test_a_computed_clbit_has_to_be_the_circuits(end):
    text = f"qubit[2] q; bit[2] m; bit d; h q; m = measure q; d = m[0] ^ m[1]; {end}"
    done = compiled(text, Options(effort=0, threads=1))
    name = "computed" if end else "readout"
    *others, (clbit, rule) = getattr(done.program, name)
    assert clbit == 2
    for wrong in ([], [(2, Parity(rule.xor, not rule.flip))], [(2, Parity(rule.xor[1:]))]):
        program = replace(done.program, **{name: (*others, *wrong)})
        with pytest.raises(ProofError):
            prove(done.circuit, program, done.certificate)
