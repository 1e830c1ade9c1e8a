import math

import numpy as np
import pytest
import shapely

from support.layouts import MAP, image, room, said


def positions(result):
    return set(result.site.layout.nodes.values())


def test_the_grid_lies_in_the_maps_frame_with_the_images_top_upwards(imported):
    layout = imported(MAP, radius=0.3).site.layout
    assert len(layout.nodes) == 24
    assert layout.nodes["r3c0"] == (-1.5, 1.5) and layout.nodes["r0c5"] == (3.5, 4.5)
    crossing = [row for row in range(4) if (f"r{row}c2", f"r{row}c3") in layout.directed]
    assert crossing == [3]


@pytest.mark.parametrize(("pitch", "radius"), [(1, 0.1), (0.5, 0.45), (0.3, 0.25)])
def test_no_lane_brings_a_vehicle_onto_an_obstacle(imported, saved, pitch, radius):
    pixels = room()
    pixels.flat[np.random.default_rng(3).choice(pixels.size, 6)] = 0
    saved(image(pixels), "floor.png")
    site = imported(MAP, pitch=pitch, radius=radius).site
    rows, columns = np.nonzero(pixels == 0)
    centres = np.column_stack((-2 + (columns + 0.5) / 10, 5 - (rows + 0.5) / 10))
    nodes = site.layout.nodes
    swept = np.vstack([np.linspace(nodes[a], nodes[b], 30) for a, b in site.layout.directed])
    gaps = (np.abs(swept[:, None] - centres) - 0.05).clip(0)
    assert np.linalg.norm(gaps, axis=2).min() >= radius == site.vehicle_types["agv"].radius
    assert len(nodes) > 15


def test_a_turned_origin_turns_the_grid(imported):
    turned = imported(MAP.replace("1, 0]", f"1, {math.pi / 2}]"))
    assert turned.site.layout.nodes["r3c1"] == (-2.5, 2.5)


def test_a_mask_in_a_frame_of_its_own_keeps_vehicles_out(imported, saved):
    saved(image(np.array([[0, 255], [205, 255]], dtype=np.uint8)), "mask.png")
    mask = saved("image: mask.png\nresolution: 0.2\norigin: [2.4, 3.2, 0]", "mask.yaml")
    assert positions(imported(MAP)) - positions(imported(MAP, keepout=mask)) == {(2.5, 3.5)}


def test_a_mask_beside_the_map_is_pointed_out(imported, saved):
    saved(MAP, "input_keepout.yaml")
    assert said(imported(MAP), "input_keepout.yaml is not applied")


@pytest.mark.parametrize(
    ("pixels", "kind", "more"),
    [
        (room(), "PPM", ""),
        (room().astype(np.uint16) * 257, "PNG", ""),
        (np.dstack([room()] * 3), "BMP", ""),
        (np.dstack([room() | 254] * 3 + [room() | 1]), "PNG", "mode: scale"),
        (np.where(room(), 254, 205).astype(np.uint8), "PNG", ""),
        (np.where(room(), 0, 100).astype(np.uint8), "PNG", "mode: raw"),
    ],
    ids=["pgm", "16 bits", "colour", "transparent", "unknown", "raw"],
)
def test_each_way_to_draw_a_wall_gives_the_same(imported, saved, pixels, kind, more):
    expected = imported(MAP).site
    saved(image(pixels, kind), "floor.png")
    assert imported(MAP + more).site == expected


def test_negate_and_a_path_from_another_machine(imported, saved):
    expected = imported(MAP).site
    saved(image(255 - room()), "floor.png")
    text = MAP.replace("negate: 0", "negate: true").replace("floor", "/nowhere/maps/floor")
    assert imported(text).site == expected


def test_only_the_largest_area_is_kept(imported, saved):
    pixels = room()
    pixels[:, 30], pixels[:, 20] = 254, 0
    saved(image(pixels), "floor.png")
    result = imported(MAP)
    assert min(positions(result))[0] > 0 and said(result, "cut off", "(8)")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"P5 9000 9000 255\n", "more than 80,000,000 pixels"),
        (b"P5 900000 900000 255\n", "more than 80,000,000 pixels"),
        (image(room(), "PPM")[:200], "cannot be read"),
        (b"words", "this is not a PGM"),
        (image(room() * 0), "can drive nowhere"),
    ],
    ids=["large", "huge", "cut short", "text", "black"],
)
def test_an_unusable_image_is_refused(refusal, saved, content, message):
    saved(content, "floor.png")
    assert message in refusal(MAP)


def test_an_unusable_description_is_refused(refusal):
    assert "line 1, image: there is no image file" in refusal(MAP.replace("floor", "flour"))
    assert "line 2, resolution: must be a finite number" in refusal(MAP.replace("0.1\n", ".nan\n"))
    assert "a larger --pitch" in refusal(MAP.replace("0.1\n", "1000\n"))
    assert "import the map's YAML file" in refusal(image(room()))


def test_the_grey_of_unexplored_ground_is_not_free_whatever_the_threshold(imported, saved):
    pixels = room()
    pixels[:, 20], pixels[:, 21:] = 0, 205
    saved(image(pixels), "floor.png")
    lax = MAP.replace("0.196", "0.25")
    result = imported(lax)
    assert max(x for x, _ in positions(result)) < 0 and said(result, "grey 205")
    assert min(x for x, _ in positions(imported(lax + "mode: scale"))) > 0
    assert not said(imported(MAP), "grey 205")


def test_a_wall_is_one_obstacle_in_the_maps_frame(imported):
    result = imported(MAP)
    [wall] = result.site.layout.obstacles
    assert set(wall) == {(1, 2.5), (1.1, 2.5), (1.1, 5), (1, 5)} and said(result, "1 obstacle,")
    [wall] = imported(MAP.replace("1, 0]", f"1, {math.pi / 2}]")).site.layout.obstacles
    assert set(wall) == {(-3.5, 4), (-3.5, 4.1), (-6, 4.1), (-6, 4)}
    assert result.site.is_plain


def test_few_obstacles_cover_all_that_is_blocked_and_leave_the_lanes_free(imported, saved):
    pixels = np.zeros((120, 160), dtype=np.uint8)
    pixels[2:-2, 2:-2] = 254
    pixels[20:40, 20:60], pixels[21:39, 21:59] = 0, 254  # A rack, seen from outside.
    pixels[60:100, 100:103], pixels[97:100, 60:103] = 0, 0  # A corner.
    pixels[range(20, 50), range(100, 130)] = 0  # A slanting wall.
    pixels[70, 20:50:2] = 0  # A fence.
    saved(image(pixels), "floor.png")
    layout = imported(MAP).site.layout
    covered = shapely.union_all([shapely.Polygon(corners) for corners in layout.obstacles])
    rows, columns = np.nonzero(pixels == 0)
    blocked = shapely.points(-2 + (columns + 0.5) / 10, 13 - (rows + 0.5) / 10)
    lanes = shapely.MultiLineString([layout.controls(*ends) for ends in layout.directed])
    assert shapely.contains(covered, blocked).all() and covered.distance(lanes) >= 0.4
    assert len(layout.obstacles) <= 10 and covered.area < len(rows) / 100 + 7 + 4


def test_a_mask_gives_obstacles_too(imported, saved):
    saved(image(np.array([[0, 255], [205, 255]], dtype=np.uint8)), "mask.png")
    mask = saved("image: mask.png\nresolution: 0.2\norigin: [2.4, 3.2, 0]", "mask.yaml")
    _, kept_out = imported(MAP, keepout=mask).site.layout.obstacles
    assert set(kept_out) == {(2.4, 3.4), (2.6, 3.4), (2.6, 3.6), (2.4, 3.6)}


def test_a_map_that_is_too_speckled_gives_no_obstacles_and_says_so(imported, monkeypatch):
    monkeypatch.setattr("agv_scheduler.formats.layouts.readers.map_obstacles.MOST_PARTS", 0)
    result = imported(MAP)
    assert not result.site.layout.obstacles and said(result, "not carried over: obstacles")
