"""Compares the findings of `check` with what is expected."""


def expect(result, *expected):
    found = list(map(str, result.findings))
    assert len(found) == len(expected), found
    for text, (start, part) in zip(found, expected, strict=True):
        assert text.startswith(start) and part in text, found
