import os

import pytest

from edgevq.errors import Error
from edgevq.support.files import write_atomically


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    target, link = tmp_path / "a.html", tmp_path / "link.html"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, "neü\r\n")
    assert target.read_bytes() == "neü\r\n".encode()
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("failure", "expected"),
    [(OSError(28, "No space left on device"), Error), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(
    failure, expected, tmp_path, monkeypatch
):
    def fail(descriptor):
        raise failure

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(expected):
        write_atomically(tmp_path / "a", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


@pytest.mark.parametrize(("name", "cause"), [("missing/a", "no such file"), (".", "directory")])
def test_a_path_that_cannot_be_written_is_named(name, cause, tmp_path):
    with pytest.raises(Error, match=f"cannot write {tmp_path}.*{cause}"):
        write_atomically(tmp_path / name, b"")
