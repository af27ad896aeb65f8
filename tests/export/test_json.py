import copy
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ionweave
from ionweave import InputError, NoiseModel
from ionweave.api import load_bytes
from ionweave.export.formats import program_text
from ionweave.ir.circuit import Register
from ionweave.ir.program import If
from tests.export.programs import program_distribution, random_program

SAMPLE = Path(__file__).with_name("version_1.json")
SAMPLE_2 = Path(__file__).with_name("version_2.json")
SAMPLE_3 = Path(__file__).with_name("version_3.json")


def document_of(program):
    return json.loads("".join(program_text(program, "json")))


def loaded(document):
    return load_bytes(json.dumps(document).encode(), "p.json")


def places(node, path=()):
    items = node.items() if isinstance(node, dict) else enumerate(node)
    for key, child in items:
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from places(child, (*path, key))


def changed(document, path, value):
    parent = document = copy.deepcopy(document)
    for key in path[:-1]:
        parent = parent[key]
    if value is ...:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return document


def test_a_version_1_file_keeps_its_meaning():
    program = ionweave.load(SAMPLE)
    assert program_distribution(program, 0b00)[0b110] == pytest.approx(1)
    assert program_distribution(program, 0b01)[0b111] == pytest.approx(1)
    assert program.cost.gates == 2
    original, written = json.loads(SAMPLE.read_text()), document_of(program)
    del original["a key from the future"]
    assert {key: written[key] for key in original} == original


@given(st.integers(0, 999), st.sampled_from(["sampling", "unitary"]), st.booleans(), st.booleans())
def test_saving_loses_nothing(seed, mode, dynamic, unbound):
    program = replace(
        random_program(seed, mode, dynamic, unbound),
        name='"}\n\\ é \udcff',
        classical_registers=(Register('a"\n', (3, 1)),),
        noise=NoiseModel(0.01, 0.02, "register"),
    )
    assert loaded(document_of(program)) == program


def test_a_version_3_file_keeps_its_meaning():
    program = ionweave.load(SAMPLE_3)
    assert program.to_qiskit().num_qubits == 2
    assert program.decode([(0, 0, 1), (1, 0, 1), (1, 0, 0)]) == [(0, 0), (1, 1), (1, 0)]
    assert program.to_stim().compile_sampler().sample(1).tolist() == [[True, False, False]]
    original, written = json.loads(SAMPLE_3.read_text()), document_of(program)
    assert {key: written[key] for key in original} == original


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("active_qubits", [1], "lacks qubit 3"),
        ("active_qubits", [3, 1], "rising order"),
        ("measurement_order", [2, 2], "a measurement that the ops do not have"),
        ("computed", [{"clbit": 2, "xor": [], "flip": False}], "from 0 to below 2"),
        ("scratch", 0, "from 0 to below 2"),
    ],
)
def test_damage_to_the_keys_of_version_3_is_named(key, value, message):
    with pytest.raises(InputError, match=message):
        loaded(json.loads(SAMPLE_3.read_text()) | {key: value})


def test_a_version_2_file_keeps_its_meaning():
    program = ionweave.load(SAMPLE_2)
    assert (program.inputs, program.permutation) == ("zero", (1, 2, 0))
    assert program_distribution(program)[0b111] == pytest.approx(1)
    original, written = json.loads(SAMPLE_2.read_text()), document_of(program)
    assert {key: written[key] for key in original} == original


def test_only_what_version_1_would_misread_needs_version_2():
    plain = random_program(0, "unitary")
    parity = If((0,), 1, (If((1, 2), 1, (), parity=True),))
    assert document_of(plain)["version"] == 1
    for change in ({"inputs": "zero"}, {"permutation": (1, 0, 2)}, {"ops": (parity,)}):
        document = document_of(replace(plain, **change))
        assert document["version"] == 2
        assert loaded(document) == replace(plain, **change)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("inputs",), "one", 'inputs must be "any" or "zero"'),
        (("permutation",), [0, 0, 1], "permutation repeats"),
        (("permutation",), [1, 0], "permutation has 2 entries for 3 qubits"),
        (("mode",), "sampling", "cannot have a permutation"),
        (("ops", 4, "value"), 2, "ops[4].value must be"),
        (("ops", 4, "parity"), 1, "ops[4].parity must be true or false"),
    ],
)
def test_damage_to_version_2_is_named(path, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        loaded(changed(json.loads(SAMPLE_2.read_text()), path, value))


def test_unbound_ops_have_names_of_their_own():
    names = {op["op"] for op in document_of(random_program(1, unbound=True))["ops"]}
    assert names == {"u", "unbound_mq", "unbound_rz"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_reads_what_editors_save(encoding):
    data = SAMPLE.read_text().replace("\n", "\r\n").encode(encoding)
    assert load_bytes(data, "p.json") == ionweave.load(SAMPLE)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format",), "other", "not an ionweave program"),
        (("version",), 4, "version 4, but 1 to 3 are known: upgrade"),
        (("version",), True, "version must be a whole number"),
        (("mode",), "unitary", "cannot have prepare or readout"),
        (("qubits",), 10**9, "qubits must be a whole number"),
        (("prepare", 1), ..., "prepare has 1 rules for 2 qubits"),
        (("prepare", 0, "xor"), [2], "prepare[0].xor[0] must be"),
        (("prepare", 0, "xor"), [1, 1], "prepare[0].xor repeats"),
        (("prepare", 0, "flip"), 1, "flip must be true or false"),
        (("readout",), ..., "readout is missing"),
        (("readout", 1, "clbit"), 0, "readout repeats a clbit"),
        (("ops", 0, "op"), "cx", "ops[0] has the unknown op 'cx'"),
        (("ops", 0, "qubit"), -1, "ops[0].qubit must be"),
        (("ops", 0, "angles", 1), float("nan"), "angles[1] must be a finite number, not NaN"),
        (("ops", 0, "angles", 1), 10**400, "angles[1] must be a finite number"),
        (("ops", 0, "angles", 1), ..., "must be three numbers"),
        (("ops", 1, "pairs"), [], "ops[1] has no pairs"),
        (("ops", 1, "pairs", 0), [2, 0, 0.1], "has [2, 0, 0.1]"),
        (("ops", 1, "pairs", 0), [0, 3, 0.1], "has [0, 3, 0.1]"),
        (("ops", 1, "pairs", 0), [0, 1, 0.8], "has [0, 1, 0.8]"),
        (("ops", 1, "pairs", 0), [0, 1, 0], "has [0, 1, 0.0]"),
        (("ops", 1, "pairs", 0), [0, 1, float("nan")], "has [0, 1, nan]"),
        (("ops", 1, "pairs", 0), [0.5, 1, 0.1], "must be a list of [qubit"),
        (("ops", 1, "pairs", 0), [0, 2**32 + 1, 0.1], "must be a list of [qubit"),
        (("ops", 1, "pairs", 0), [1, 2, 0.1], "repeats a pair"),
        (("ops", 2, "clbit"), 3, "ops[2].clbit must be"),
        (("ops", 5, "value"), 4, "ops[5].value must be"),
        (("ops", 5, "then", 0, "qubit"), 3, "ops[5].then[0].qubit must be"),
        (("expressions",), ["__import__('os')"], "must be one of the parameters"),
        (("expressions",), [["eval", "1"]], "must start with one of add"),
        (("expressions",), [["sin", 1, 2]], "wrong number of arguments"),
        (("noise",), {"p_dephase": 2, "p_depol": 0, "dephasing": "gate"}, "noise is invalid"),
    ],
)
def test_damage_is_named(path, value, message):
    with pytest.raises(InputError, match=rf"^p\.json: .*{re.escape(message)}"):
        loaded(changed(json.loads(SAMPLE.read_text()), path, value))


def test_any_change_to_a_field_is_refused_or_leaves_a_usable_program():
    document = document_of(random_program(3, dynamic=True, unbound=True))
    document["ops"] = list({op["op"]: op for op in document["ops"]}.values())
    refused = 0
    for path in places(document):
        for value in (..., None, -1, 2, 0.5, "a", [], {}):
            try:
                program = loaded(changed(document, path, value))
            except InputError:
                refused += 1
            else:
                assert program.to_qasm().startswith("OPENQASM")
    assert refused > 1000


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "it is empty"),
        (b"\x89PNG\xff\xfe", "not text"),
        (b'{"format":\n "ionweave-pro', r"p\.json:2: "),
        (b"[" * 100_000, "nests too deeply"),
        (b'{"ops": 1, "ops": 2}', "'ops' occurs twice"),
        (b"[1]", "not an ionweave program"),
    ],
    ids=range(6),
)
def test_other_files_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        load_bytes(data, "p.json")
