import codecs
import re
import subprocess
import sys

import pytest

from ionweave.errors import InputError
from ionweave.frontend import read_bytes, read_circuit
from tests.frontend.meaning import HEADER_2, same_circuit

TEXT = HEADER_2 + "// Mølmer–Sørensen…\nqreg q[2];\nh q[0]; // é\ncx q[0],q[1];\n"
SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{name: TEXT.encode(name) for name in ("utf-16-le", "utf-16-be", "utf-32-le", "mac-roman")},
    "big-endian mark": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "shift-jis": (TEXT[:36] + "// 表\n" + TEXT[TEXT.index("qreg") :]).encode("shift-jis", "ignore"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "no last newline": TEXT.rstrip().encode(),
    "no-break spaces": TEXT.replace(" ", "\xa0").encode(),
    "end-of-file mark": TEXT.encode() + b"\x1a",
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(form, tmp_path):
    path = tmp_path / "my circuit; é.qasm"
    path.write_bytes(SAVED[form])
    assert same_circuit(str(path), TEXT)
    assert read_circuit(path).name == "my circuit; é"
    assert len(read_bytes(SAVED[form], "<stdin>").gates) == 3


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" // only a comment\n", "empty"),
        (HEADER_2.encode(), "no qubits"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "binary"),
        (TEXT.encode("utf-16")[:-1], "damaged UTF-16"),
        (b"OPENQASM 4.0;", "version 2 or 3"),
        (b'{"format": "ionweave-program"}', "expected a statement"),
    ],
)
def test_files_that_hold_no_circuit(data, cause):
    with pytest.raises(InputError, match=f"^<stdin>:.*{cause}"):
        read_bytes(data, "<stdin>")


def test_sources_that_cannot_be_read(tmp_path):
    for source, cause in [
        (str(tmp_path / "absent.qasm"), "absent.qasm: cannot be read: no such file"),
        (tmp_path, "cannot be read"),
        (42, "cannot read an object of type int:"),
        (subprocess.CompletedProcess([], 0), r"of type subprocess\.CompletedProcess"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_circuit(source)


def test_includes_are_found_beside_the_file_that_names_them(tmp_path):
    (tmp_path / "my lib").mkdir()
    (tmp_path / "my lib/a.inc").write_text('include "b.inc"; gate f a { g a; }')
    (tmp_path / "my lib/b.inc").write_text("gate g a { rx(2^2) a; }", encoding="utf-16")
    main = tmp_path / "main.qasm"
    main.write_text(HEADER_2 + 'include "my lib/a.inc"; qreg q[1]; f q[0];')
    assert same_circuit(main, "qubit q; rx(4) q;")
    for text, message in [
        ("\ngate g a { }\nnonsense q[0];", r"b\.inc:3: 'q' is not declared"),
        ('\ninclude "../main.qasm";', r"b\.inc:2: include cycle"),
    ]:
        (tmp_path / "my lib/b.inc").write_text(text)
        with pytest.raises(InputError, match=message):
            read_circuit(main)


@pytest.mark.parametrize(
    "text",
    [
        "secret:x:0:0",
        "secret = hunter;",
        "secret hunter;",
        "# secret",
        "const int secret = 1; secret(hunter);",
        '"secret"',
        "gate secret is hunter;",
        "OPENQASM secret",
    ],
)
def test_an_included_file_that_is_not_openqasm_is_never_quoted(text, tmp_path):
    (tmp_path / "notes").write_text(f"\n{text}")
    (tmp_path / "a.inc").write_text('gate g a { } include "notes";')
    for name in ("notes", "a.inc"):
        (tmp_path / "main.qasm").write_text(f'qubit q; include "{name}";')
        with pytest.raises(InputError, match=r"notes:2: .*does not look like OpenQASM") as caught:
            read_circuit(tmp_path / "main.qasm")
        assert not {"secret", "hunter"} & set(re.findall(r"\w+", caught.value.cause))


def test_includes_can_be_turned_off(tmp_path):
    (tmp_path / "a.inc").write_text("gate g a { }")
    assert read_circuit(TEXT, includes=False).qubits == 2
    for name in ("a.inc", "absent.inc"):  # Alike, so that nothing is learned about the folder.
        text = f'qubit q;\ninclude "{(tmp_path / name).as_posix()}";'
        (tmp_path / "main.qasm").write_text(text)
        for source in (text, text.encode(), tmp_path / "main.qasm"):
            with pytest.raises(InputError, match=r":2: cannot include .*--no-includes"):
                read_circuit(source, includes=False)
        with pytest.raises(InputError, match="--no-includes"):
            read_bytes(text.encode(), "<stdin>", includes=False)


def test_reading_options_are_checked():
    for options in ({"u_phase": "braket?"}, {"ionq_angles": "degrees"}, {"includes": "no"}):
        with pytest.raises(InputError, match="must be"):
            read_circuit(TEXT, **options)


def test_includes_that_double_are_refused(tmp_path):
    for k in range(60):
        (tmp_path / f"{k}.inc").write_text(f'include "{k + 1}.inc";' * 2)
    (tmp_path / "60.inc").write_text("")
    with pytest.raises(InputError, match="too many included files"):
        read_circuit(tmp_path / "0.inc")


def test_reading_text_imports_no_sdk():
    code = "import sys, ionweave.frontend as f; f.read_circuit('qubit q; h q;');"
    code += "print({'qiskit', 'scipy', 'cirq', 'pytket'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
