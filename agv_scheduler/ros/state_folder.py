"""Where a fleet keeps its state when nobody has said. It imports only what ROS brings."""

import hashlib
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

from agv_scheduler.ros import names

_OWNER_FILE = "site-file"


def unnamed_state_folder(site_file: str, namespace: str, simulated: bool, run: ExitStack) -> str:
    """A simulation's is new, and ends with the `run`.

    A live fleet's belongs to the site file's path, so that no edit of its content hides its tasks.
    """
    if simulated:
        return run.enter_context(tempfile.TemporaryDirectory(prefix="agv-scheduler-"))
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    suffix = names.absolute(namespace).rstrip("/").replace("/", "@")
    if not site_file:
        return str(home / "agv_scheduler" / f"@vehicles{suffix}")
    # Links are not followed, since an edited site may be put in place by changing one.
    owner = os.path.abspath(site_file)  # noqa: PTH100
    plain = home / "agv_scheduler" / (Path(owner).stem + suffix)
    digest = hashlib.sha256(os.fsencode(owner)).hexdigest()[:8]
    second = plain.with_name(f"{plain.name}-{digest}")
    return str(plain if not second.exists() and _claim(plain, owner) else second)


def _claim(folder: Path, site_file: str) -> bool:
    """False if the folder is another site file's. One whose file has gone has been moved."""
    marker = folder / _OWNER_FILE
    try:
        owner = os.fsdecode(marker.read_bytes()) if marker.exists() else ""
        if owner and Path(owner).exists():
            return Path(owner).samefile(site_file)
        if Path(site_file).is_file():
            folder.mkdir(parents=True, exist_ok=True)
            marker.write_bytes(os.fsencode(site_file))
    except OSError:
        pass  # Whoever opens the folder or the site file says what is wrong with it.
    return True
