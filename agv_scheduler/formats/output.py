"""Output files: checking that one may be written, and writing it whole or not at all."""

import codecs
import errno
import os
import tempfile
import uuid
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from agv_scheduler.formats.errors import FilePath, InputError

_INPUT_SUFFIXES = (".yaml", ".yml", ".csv", ".tsv", ".xlsx")


class Overwrite(Enum):
    """Which existing file an output may replace. It never replaces one of its own inputs."""

    ANY = auto()
    RESULT = auto()
    """Not a file that looks like a site, a task list or a layout."""
    PAGE = auto()
    """Like RESULT, and not a run record or a plan either. It is for HTML."""
    NEVER = auto()
    """For files that people go on to edit, such as sites and task lists."""

    @classmethod
    def if_forced(cls, force: bool) -> "Overwrite":
        return cls.ANY if force else cls.NEVER


def check_output(
    path: FilePath | None, *inputs: FilePath | None, overwrite: Overwrite = Overwrite.ANY
) -> None:
    """Raise InputError now, not after a long run, if `path` must not or cannot be written.

    `inputs` are the program's other files. None and "" mean no file. Missing folders are created.
    """
    if not path:
        return
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(path, "this is a folder; name a file to write")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if _is_stream(target):
            return
        if any(other and _same_file(target, Path(other)) for other in inputs):
            raise InputError(path, "the program also uses this file; choose another to write")
        if target.exists() and (cause := _reason_to_keep(target, overwrite)):
            raise InputError(path, cause)
        folder = Path(os.path.realpath(target)).parent
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise unwritable(path, error) from None


def write_text(path: FilePath, text: str) -> None:
    """Like `write_bytes`, in UTF-8."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write to a path that a user chose, creating missing folders. Raises InputError.

    A link, a pipe or a device stays what it is.
    """
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        replace_file(target, data)
    except OSError as error:
        raise unwritable(path, error) from None
    except InputError as error:
        raise InputError(path, error.cause) from None  # Name the path as the user wrote it.


def replace_file(
    path: FilePath, data: bytes, *, durable: bool = True, draft: FilePath | None = None
) -> None:
    """Replace a file atomically and keep its mode. Its folder must exist. Raises InputError.

    If `durable`, the new content survives a power cut. A caller that holds a lock may name a fixed
    `draft` in the same folder, so that killed processes leave at most one behind.
    """
    # Hundreds of adapters call this for every step, and pathlib would double its cost.
    temporary = draft or Path(path).with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            with open(temporary, "wb" if draft else "xb") as file:  # noqa: PTH123
                file.write(data)
                with suppress(OSError):
                    os.fchmod(file.fileno(), os.stat(path).st_mode)  # noqa: PTH116
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(temporary, path)  # noqa: PTH105
        except BaseException:
            with suppress(OSError):
                Path(temporary).unlink()
            raise
        if durable:
            _sync_folder(Path(path).parent)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: FilePath, error: OSError) -> InputError:
    if isinstance(error, FileExistsError | NotADirectoryError):
        return InputError(path, "cannot be written: a file is where its folder should be")
    return InputError(path, f"cannot be written: {error.strerror or error}")


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _reason_to_keep(path: Path, overwrite: Overwrite) -> str | None:
    if overwrite is Overwrite.ANY:
        return None
    if overwrite is Overwrite.NEVER:
        return "the file exists; choose another, or replace it with --force"
    if path.suffix.lower() in _INPUT_SUFFIXES:
        return "this looks like an input file; choose another to write"
    with path.open("rb") as file:
        start = file.read(4096).removeprefix(codecs.BOM_UTF8).strip()
    is_json = start.startswith((b"{", b"[")) and b'"' in start
    # Task lists and layouts can be JSON too. Only run records and plans have a `format`.
    if is_json and (overwrite is Overwrite.PAGE or b'"format"' not in start):
        return "this holds other data; delete it, or choose another to write"
    return None


def _sync_folder(folder: Path) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # A folder may be write-only, and some network file systems cannot sync one.
        if error.errno not in (errno.EACCES, errno.EINVAL, errno.ENOTSUP):
            raise
