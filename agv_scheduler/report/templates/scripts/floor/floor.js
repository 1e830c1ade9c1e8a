// The floors that floor_data.py has laid out. Positions are the pixels of their drawings.

function unpackMap(data) {
  const levels = data.levels.map(([name, left, top, width, height]) => ({ name, left, top, width, height }));
  const levelOf = (node) => levels.find(({ name }) => node.startsWith(`${name}/`));
  const nodes = data.nodes.map(([name, x, y]) => ({ name, x, y, level: levelOf(name) }));
  return { ...data, levels, floors: data.floors.map((floor, index) => unpackFloor(floor, index, nodes)) };
}

// Every floor has every node of the map, but those that its revision lacks are not `present`.
function unpackFloor({ lacks, moved, places, curves, deviceSize, landings, doorways, zones }, index, allNodes) {
  const nodes = allNodes.map((node) => ({ ...node, places: [], curves: new Map(), present: true }));
  for (const node of lacks) nodes[node].present = false;
  for (const [node, x, y] of moved) Object.assign(nodes[node], { x, y });
  for (const [node, title] of places) nodes[node].places.push(title);
  for (const [from, to, bends] of curves) {
    const points = bends.map(([, x, y, direction]) => ({ x, y, direction }));
    nodes[from].curves.set(nodes[to], { shares: bends.map(([share]) => share), points });
  }
  return {
    index,
    nodes,
    named: new Map(nodes.map((node) => [node.name, node])),
    deviceSize,
    landings: landings.map(([name, node]) => ({ name, node: nodes[node], x: nodes[node].x, y: nodes[node].y })),
    doorways: doorways.map(([name, x, y, direction]) => ({ name, x, y, direction })),
    zones: new Map(zones.map(([name, own, area]) => [name, { nodes: own.map((node) => nodes[node]), area: new Path2D(area) }])),
  };
}

// The shorter way round, in degrees.
const turnBetween = (from, to) => ((((to - from) % 360) + 540) % 360) - 180;
const between = (from, to, share) => ({ x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share });

// The point so far along a curve, and the degrees by which the curve has yet to bend.
function alongCurve({ shares, points }, share) {
  const after = clamp(countUpTo(shares, share), 1, shares.length - 1);
  const [from, to] = [points[after - 1], points[after]];
  const part = (share - shares[after - 1]) / (shares[after] - shares[after - 1] || 1);
  const direction = from.direction + turnBetween(from.direction, to.direction) * part;
  return { ...between(from, to, part), bend: points.at(-1).direction - direction };
}

function isTailFirst({ from, to, arrival }) {
  if (from.level !== to.level || (from.x === to.x && from.y === to.y)) return false;
  const straight = (Math.atan2(from.y - to.y, to.x - from.x) * 180) / Math.PI;
  return Math.abs(turnBetween(arrival, from.curves.get(to)?.points.at(-1).direction ?? straight)) > 90;
}

// The points of a lane that come after this share of it.
function restOfLane(from, to, share = 0) {
  const curve = from.curves.get(to);
  return curve ? curve.points.slice(countUpTo(curve.shares, share)) : [to];
}
