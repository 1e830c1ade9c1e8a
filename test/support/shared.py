"""The acceptance cases, the referee and public files, if they lie beside the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"
CASES = SHARED / "cases"
PUBLIC = SHARED / "public"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared files are absent")


def referee_objection(case, record_file, *flags):
    """What the referee holds against a run; nothing if it accepts it."""
    command = [sys.executable, SHARED / "referee.py", case, record_file, *map(str, flags)]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False)
    return verdict.stdout + verdict.stderr or "no reason is given" if verdict.returncode else ""
