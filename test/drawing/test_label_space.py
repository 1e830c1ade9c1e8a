from itertools import combinations

from agv_scheduler.drawing.label_space import LabelSpace


def test_labels_never_overlap_or_leave_the_map():
    space = LabelSpace(200, 100)
    tries = [space.place((x, y), 4, (37, 13)) for x in range(0, 200, 9) for y in (3, 50, 97)]
    boxes = [box for box in tries if box]
    assert 10 < len(boxes) < len(tries)
    assert all(0 <= x <= 200 - 37 and 0 <= y <= 100 - 13 for x, y, *_ in boxes)
    assert all(abs(a[0] - b[0]) >= 37 or abs(a[1] - b[1]) >= 13 for a, b in combinations(boxes, 2))


def test_a_label_keeps_off_a_line_unless_it_has_no_other_side():
    space = LabelSpace(100, 100)
    space.avoid_line((50, 0), (50, 100))
    above, right = (0, -1), (1, 0)
    for sides, taken in (([above, right], right), ([above], above)):
        box = space.copy().place((50, 50), 4, (20, 10), sides)
        assert box == space.beside((50, 50), 4, (20, 10), taken)
