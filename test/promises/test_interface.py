"""interface.txt only ever grows. docs/contributing.md says how to add to it."""

from pathlib import Path

from support.interface import interface

RELEASED = set(Path(__file__).with_name("interface.txt").read_text().splitlines())


def test_all_that_was_released_is_still_offered():
    assert len(RELEASED) > 1400
    assert sorted(RELEASED - interface()) == []
