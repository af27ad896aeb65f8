import os
import stat

import pytest

from ionweave import InputError
from ionweave.files import atomic_write, discard_unfinished

posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has other rules for files")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as stream:
        stream.write("new")
        stream.flush()
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.json", "old")]


@posix_only
def test_drafts_can_be_discarded_from_outside(tmp_path):
    with pytest.raises(InputError, match="cannot write"), atomic_write(tmp_path / "out.json"):
        assert len(os.listdir(tmp_path)) == 1
        discard_unfinished()
        assert os.listdir(tmp_path) == []


@posix_only
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_write(link) as stream:
        stream.write("θ")
    assert link.is_symlink()
    assert target.read_bytes() == "θ".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(pipe) as stream:
        stream.write("data")
    assert os.read(reader, 10) == b"data"
    assert pipe.is_fifo()
    os.close(reader)


@pytest.mark.parametrize("name", ["missing/out.json", "."])
def test_an_impossible_path_is_a_clear_error(tmp_path, name):
    with pytest.raises(InputError, match="cannot write it"), atomic_write(tmp_path / name):
        pass
