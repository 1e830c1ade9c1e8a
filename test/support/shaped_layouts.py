"""Small random layouts for vehicles that are not discs: walls, curves, and lanes with a `nose`."""

import cmath
import math
from itertools import combinations

import networkx as nx
import shapely

from agv_scheduler.model.layout import Lane, Layout


def hall(rng):
    """A grid, with bays along one wall or two, and perhaps pillars and one-way cells."""
    width = rng.randint(4, 6)
    pillars, arrows = rng.choice([0, 0, 0.1]), rng.choice([0, 0, 0.15])

    def cell():
        draw = rng.random()
        return "#" if draw < pillars else rng.choice("<>^v") if draw > 1 - arrows else "."

    def bays():
        row = "".join(rng.choice("##.") for _ in range(width))
        return [row] * rng.choice([1, 1, 2])

    aisle = ["." + "".join(cell() for _ in range(width - 1)) for _ in range(rng.choice([2, 3, 3]))]
    rows = [*bays(), *aisle, *(bays() if rng.random() < 0.3 else [])]
    return Layout.from_grid(rows, rng.choice([1.0, 1.2, 1.2, 1.5]))


def loop(rng):
    """A ring of curves, with sidings, spurs, triangles to turn round in, and a short cut."""
    count = rng.randint(5, 8)
    long, wide = rng.uniform(4.5, 7), rng.uniform(3.5, 5)
    kink = rng.choice([0, 0, 1.5, 8])
    one_way = rng.random() < 0.4
    points, tangents, lanes = {}, {}, []

    def add(name, point, tangent):
        points[name] = complex(round(point.real, 2), round(point.imag, 2))
        tangents[name] = tangent / abs(tangent)
        return name

    def join(origin, to, leave=1, arrive=1, **more):
        """With -1, the lane runs against that node's tangent."""
        handle = abs(points[to] - points[origin]) * rng.uniform(0.3, 0.45)
        bend = cmath.rect(1, math.radians(rng.uniform(-kink, kink)))
        first = points[origin] + leave * handle * tangents[origin] * bend
        second = points[to] - arrive * handle * tangents[to]
        lanes.append(Lane(origin=origin, to=to, curve=(_xy(first), _xy(second)), **more))

    for index in range(count):
        angle = math.tau * (index + rng.uniform(-0.15, 0.15)) / count
        cos, sin = math.cos(angle), math.sin(angle)
        add(f"n{index}", complex(long * cos, wide * sin), complex(-long * sin, wide * cos))
    ring = list(points)
    for index, here in enumerate(ring):
        before, after = ring[index - 1], ring[(index + 1) % count]
        join(here, after, one_way=one_way)
        outward = -1j * tangents[here]
        name = f"x{index}"
        nose = rng.choice([None, None, "from", "to"])
        match rng.choice(["", "", "", "siding", "siding", "spur", "triangle"]):
            case "siding":
                add(name, points[here] + outward * rng.uniform(1.1, 2.4), tangents[here])
                join(before, name, one_way=one_way)
                join(name, after, one_way=one_way)
            case "spur":
                add(name, points[here] + (outward + tangents[here]) * rng.uniform(2, 3), outward)
                join(here, name, nose=nose, max_speed=rng.choice([None, 0.4]))
            case "triangle":
                add(name, points[here] + outward * rng.uniform(2.5, 3.5), outward)
                join(before, name)
                join(after, name, leave=-1)
                bay = add(f"bay{index}", points[name] + outward * 2.5, outward)
                lanes.append(Lane(origin=name, to=bay, nose=nose))
    if rng.random() < 0.3:
        lanes.append(Lane(origin=ring[0], to=ring[count // 2], types=rng.choice([None, ("cart",)])))
    return _with_obstacles(rng, {name: _xy(point) for name, point in points.items()}, lanes)


def web(rng):
    """Scattered nodes, whose lanes meet at any angle and may cross."""
    cells = rng.sample([(x, y) for x in range(4) for y in range(3)], rng.randint(5, 9))
    points = {
        f"n{i}": 2.8 * complex(x + rng.uniform(0, 0.6), y + rng.uniform(0, 0.6))
        for i, (x, y) in enumerate(cells)
    }
    every = nx.Graph()
    for one, other in combinations(points, 2):
        every.add_edge(one, other, weight=abs(points[one] - points[other]))
    tree = nx.minimum_spanning_tree(every)
    others = sorted(nx.difference(every, tree).edges, key=lambda pair: every.edges[pair]["weight"])
    lanes = []
    for pair in [*tree.edges, *rng.sample(others[:6], rng.randint(1, 4))]:
        origin, to = rng.sample(pair, 2)
        bulge = complex(rng.uniform(0.3, 0.7), rng.uniform(-0.4, 0.4))
        control = points[origin] + bulge * (points[to] - points[origin])
        lanes.append(
            Lane(
                origin=origin,
                to=to,
                one_way=not tree.has_edge(*pair) and rng.random() < 0.3,
                curve=(_xy(control),) if rng.random() < 0.25 else (),
                nose=rng.choice([None] * 8 + ["from", "to"]),
            )
        )
    return _with_obstacles(rng, {name: _xy(point) for name, point in points.items()}, lanes)


def ellipse_corners(rng, centre, length, width):
    """Of a convex polygon round the centre."""
    count = rng.randint(3, 6)
    first = rng.uniform(0, math.tau)
    angles = [first + (k + rng.uniform(0, 0.3)) * math.tau / count for k in range(count)]
    return tuple(_xy(centre + complex(length * math.cos(a), width * math.sin(a))) for a in angles)


def _with_obstacles(rng, nodes, lanes):
    """They stand beside the lanes, some too near for a wide vehicle or a turn."""
    layout = Layout(nodes=nodes, lanes=tuple(lanes))
    lines = shapely.MultiLineString([layout.course(lane.origin, lane.to).points for lane in lanes])
    obstacles = []
    for _ in range(rng.choice([0, 3, 8])):
        offset = cmath.rect(rng.uniform(1.2, 2.5), rng.uniform(0, math.tau))
        centre = complex(*rng.choice(list(nodes.values()))) + offset
        corners = ellipse_corners(rng, centre, rng.uniform(0.3, 1), rng.uniform(0.3, 1))
        if shapely.Polygon(corners).distance(lines) > 0.55:
            obstacles.append(corners)
    return Layout(nodes=nodes, lanes=tuple(lanes), obstacles=tuple(obstacles))


def _xy(point):
    return round(point.real, 3), round(point.imag, 3)
