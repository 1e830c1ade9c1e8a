from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest

from agv_scheduler.formats.site import parse_site, read_site
from agv_scheduler.report.floor_plan import Mark, Severity, Stance, draw_floor_plan
from agv_scheduler.report.site_shapes import SiteShapes
from agv_scheduler.report.svg_labels import LINE_HEIGHT, text_width
from support.yard import TRUCK, YARD

SITE = parse_site("""
name: "<yard> & \\e"
layout:
  nodes: {a: [0, 0], b: [4, 0], c: [4, 3]}
  lanes: [{from: a, to: b, one_way: true}, {from: b, to: c}, {from: c, to: a, max_speed: 0.5}]
stations: {"<IN>": a, TWIN: a}
chargers: {PLUG: c}
parking: [b]
vehicle_types: {cart: {speed: 1, radius: 0.4}}
vehicles: {v1: {type: cart, start: b, heading: 90}}
""")


def drawn(*marks):
    return ElementTree.fromstring(draw_floor_plan(SITE, marks))


def of_class(svg, name):
    return svg.findall(f".//*[@class='{name}']")


def test_the_drawing_names_its_places_and_explains_its_symbols():
    svg = drawn()
    texts = {text.text for text in svg.findall(".//{*}text")}
    assert {"<yard> & \\x1b", "<IN>, TWIN", "PLUG", "v1", "5 m"} <= texts
    assert {"one-way lane", "speed or type limit", "charger", "parking", "vehicle's start"} <= texts


def test_only_the_one_way_lane_has_an_arrow_and_it_points_ahead():
    (arrows,) = of_class(drawn(), "arrows")
    tip_x, _, left_x, _, right_x, _ = map(float, arrows.get("d").strip("Mz").split())
    assert tip_x > left_x == right_x


def test_marks_are_drawn_and_listed_most_severe_first():
    svg = drawn(
        Mark("slow <lane>", Severity.NOTE, lanes=(("c", "a"),)),
        Mark("no way out", Severity.ERROR, nodes=("b", "c")),
        Mark("about no place"),
    )
    listed = [line.text for line in of_class(svg, "finding")]
    assert listed == ["error: no way out", "warning: about no place", "note: slow <lane>"]
    assert [len(mark.findall("{*}circle")) for mark in of_class(svg, "mark")] == [0, 0, 2]
    assert [len(mark.findall("{*}path")) for mark in of_class(svg, "mark")] == [1, 0, 0]


def corners(path):
    """In metres of the yard, a list for each line of the path."""
    shapes = SiteShapes(YARD, 1100, 800)
    left, top = shapes.pixel((0, 0))
    lines = (list(map(float, line.strip("z").split())) for line in path.get("d").split("M")[1:])
    return [
        [
            (round((x - left) / shapes.scale, 1), round((top - y) / shapes.scale, 1))
            for x, y in zip(line[::2], line[1::2], strict=True)
        ]
        for line in lines
    ]


def test_footprints_curves_walls_and_signs_are_drawn_and_explained():
    svg = ElementTree.fromstring(draw_floor_plan(YARD))
    texts = {text.text for text in svg.findall(".//{*}text")}
    assert {"wall", "docking heading", "no turning", "nose this way"} <= texts
    _, outline, nose = of_class(svg, "vehicle")[0].findall("{*}path")
    assert set(corners(outline)[0]) == {(-4.4, -0.4), (-2.7, -0.4), (-2.7, 0.4), (-4.4, 0.4)}
    assert corners(nose)[0][0] == (-2.7, 0)
    lanes = corners(of_class(svg, "lanes")[0])
    assert len(lanes) == 3 and len(max(lanes, key=len)) > 10
    assert set(corners(of_class(svg, "walls")[0])[0]) == set(YARD.layout.obstacles[0])


def test_a_mark_shades_what_a_turn_sweeps_the_way_round_that_it_goes():
    turn, disc = Stance(TRUCK, (0, 0), 0, by=-180), Stance((), (0, 0), 0)
    mark = Mark("no room", stances=(turn, disc), areas=YARD.layout.obstacles)
    svg = ElementTree.fromstring(draw_floor_plan(YARD, [mark]))
    wall, sweep = map(corners, of_class(svg, "shaded"))
    ys = [y for outline in sweep for _, y in outline]
    assert (len(wall), min(ys), max(ys)) == (1, -1.4, 0.6)
    assert [text.text for text in svg.findall(".//{*}text")].count("1") == 2


def test_a_mark_on_an_unknown_node_is_refused():
    with pytest.raises(ValueError, match="'z', which is not a node"):
        drawn(Mark("lost", lanes=(("a", "z"),)))


def test_every_label_of_the_demo_finds_space_of_its_own():
    site = read_site(Path(__file__).parents[2] / "config/demo/site.yaml")
    shapes = SiteShapes(site, 1100, 800)
    labels = shapes.place_labels(shapes.label_space(), {})
    assert {label.text for label in labels} == {*site.stations, *site.chargers}
    for one, other in combinations(labels, 2):
        beside = abs(one.x - other.x) >= (text_width(one.text) + text_width(other.text)) / 2
        assert beside or abs(one.y - other.y) >= LINE_HEIGHT
