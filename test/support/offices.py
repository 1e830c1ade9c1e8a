"""Two levels with the same coordinates, a lift, a door and zones."""

from agv_scheduler.formats.site import parse_site

TEXT = """\
levels:
  g:
    grid:
      pitch: 2
      rows: |
        .#.#.
        .....
        .....
        ##.##
  u:
    nodes: {car: [4, 0], hall: [4, 2], west: [0, 2], east: [8, 2], bay: [4, 6]}
    lanes:
      - {from: car, to: hall}
      - {from: hall, to: west}
      - {from: hall, to: east}
      - {from: hall, to: bay}
lifts:
  L: {nodes: [g/r3c2, u/car], ride_time: 5}
doors:
  D: {lanes: [[u/hall, u/east]], open_time: 2}
zones:
  wing: {nodes: [u/hall, u/west]}
stations: {A: g/r0c0, B: g/r0c4, C: u/west, E: u/east}
vehicle_types:
  cart: {speed: 1, radius: 0.4}
vehicles:
  v0: {type: cart, start: g/r1c0}
  v1: {type: cart, start: u/bay}
"""
SITE = parse_site(TEXT)


def rewritten(*pairs):
    """The text, with each first of two replaced by the second."""
    text = TEXT
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text
