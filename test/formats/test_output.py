import errno
import os
import stat
from pathlib import Path

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import Overwrite, check_output, replace_file, write_text


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def synced(monkeypatch):
    """For each call of fsync, whether it was for a folder."""
    calls = []
    monkeypatch.setattr(os, "fsync", lambda fd: calls.append(stat.S_ISDIR(os.fstat(fd).st_mode)))
    return calls


@pytest.mark.parametrize("overwrite", Overwrite)
def test_an_input_is_safe_under_any_name(overwrite):
    Path("site.yaml").touch()
    os.link("site.yaml", "hard")
    Path("soft").symlink_to("site.yaml")
    for path in ("./site.yaml", "hard", Path("soft"), "later.json"):
        with pytest.raises(InputError, match="also uses this file"):
            check_output(path, None, "", Path("site.yaml"), "later.json", overwrite=overwrite)


@pytest.mark.parametrize("overwrite", Overwrite)
def test_an_output_that_cannot_be_written_is_refused_early(overwrite):
    Path("file").touch()
    for path, cause in ((".", "is a folder"), ("file/run.json", "cannot be written")):
        with pytest.raises(InputError, match=cause):
            check_output(path, overwrite=overwrite)


@pytest.mark.parametrize("overwrite", Overwrite)
def test_no_file_a_pipe_and_a_new_file_pass(overwrite):
    os.mkfifo("pipe")
    for path in (None, "", "pipe", "new/run.json"):
        check_output(path, None, "", "missing.csv", overwrite=overwrite)
    assert not any(Path("new").iterdir())


@pytest.mark.parametrize(
    ("name", "content", "allowed"),
    [
        ("tasks.csv", "id", {Overwrite.ANY}),
        ("tasks.json", '[{"id": "T1"}]', {Overwrite.ANY}),
        ("run.json", '{"format": 1}', {Overwrite.ANY, Overwrite.RESULT}),
        ("run.html", "<html>", {Overwrite.ANY, Overwrite.RESULT, Overwrite.PAGE}),
    ],
)
def test_which_existing_files_may_be_replaced(name, content, allowed):
    Path(name).write_text(content)
    for overwrite in allowed:
        check_output(name, overwrite=overwrite)
    for overwrite in set(Overwrite) - allowed:
        with pytest.raises(InputError, match="choose another"):
            check_output(name, overwrite=overwrite)


def test_only_a_durable_write_syncs_the_file_and_then_its_folder(synced):
    replace_file("state", b"one", durable=False)
    assert synced == []
    replace_file("state", b"two")
    assert synced == [False, True]


def test_a_fixed_draft_replaces_one_that_a_kill_left():
    Path("state").touch(0o600)
    Path("state.part").write_bytes(b"half of something long")
    replace_file("state", b"new", draft="state.part")
    assert list(Path().iterdir()) == [Path("state")]
    assert Path("state").read_bytes() == b"new"
    assert stat.S_IMODE(Path("state").stat().st_mode) == 0o600


def test_a_folder_that_cannot_be_synced_is_not_an_error(monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", fsync)
    replace_file("state", b"new")
    assert Path("state").read_bytes() == b"new"


def test_a_failed_write_leaves_the_old_file_and_no_other(saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = saved("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_text(path, "new")
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


def test_writing_keeps_a_link_and_the_permissions(saved):
    path = saved("old")
    path.chmod(0o600)
    link = path.with_name("link")
    link.symlink_to(path)
    write_text(link, "new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)
