"""Replacing a file without waiting for the disk."""

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.ros.adapter import file_swap


@pytest.mark.parametrize("can_swap", [True, False])
def test_it_keeps_the_mode_leaves_no_draft_and_a_failure_keeps_the_old_content(
    tmp_path, monkeypatch, can_swap
):
    if not can_swap:
        monkeypatch.setattr(file_swap, "_renameat2", lambda *_: -1)
    path, draft = tmp_path / "state", tmp_path / "state.part"
    file_swap.swap_in(path, b"the first", draft=draft)
    path.chmod(0o640)
    draft.write_bytes(b"left by a kill")
    with path.open("rb") as reader:
        file_swap.swap_in(path, b"next", draft=draft)
        assert reader.read() == b"the first"
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"next", 0o640)
    assert list(tmp_path.iterdir()) == [path]
    draft.mkdir()
    with pytest.raises(InputError, match="state: cannot be written"):
        file_swap.swap_in(path, b"lost", draft=draft)
    assert path.read_bytes() == b"next"
