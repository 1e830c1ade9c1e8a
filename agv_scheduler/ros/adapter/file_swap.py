"""Replaces a file that need not survive a power cut, without waiting for the disk.

When a file is renamed over another, ext4 writes it out at once. That takes milliseconds,
for which the folder is locked against every other adapter. Swapping two names writes nothing.
"""

import ctypes
import os
import shutil
from contextlib import suppress
from pathlib import Path

from agv_scheduler.formats.output import unwritable

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2
_renameat2 = getattr(ctypes.CDLL(None), "renameat2", lambda *_: -1)


def swap_in(path: Path, data: bytes, *, draft: Path) -> None:
    """As `replace_file`, a kill leaves the old content or the new. Raises InputError."""
    try:
        draft.write_bytes(data)
        with suppress(OSError):
            shutil.copymode(path, draft)
        names = _AT_FDCWD, os.fsencode(draft), _AT_FDCWD, os.fsencode(path)
        if _renameat2(*names, _RENAME_EXCHANGE) == 0:
            draft.unlink()
        else:  # There is no file yet, or its file system cannot swap.
            draft.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
