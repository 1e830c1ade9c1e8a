import pytest

from agv_scheduler.phrases import listed


@pytest.mark.parametrize(
    ("names", "text"),
    [
        ("", ""),
        ("a", "a"),
        ("ab", "a and b"),
        ("abc", "a, b and c"),
        ("abcde", "a, b, c and 2 more"),
    ],
)
def test_a_long_list_ends_with_a_count(names, text):
    assert listed(iter(names), most=3) == text
