// A footprint with its nose and its load, as drawing/bodies.py has laid them out.

// Its sizes are metres, with x forward and y to the left.
class Body {
  constructor({ corners, nose, load, radius }) {
    const closed = (points) => new Path2D(`M${points.join(" ")}z`);
    Object.assign(this, { corners, load, radius, outline: closed(corners), nose: closed(nose) });
  }

  // Where it is on the screen, with `scale` pixels to a metre: its corners, and the middle and
  // the half sides of the box round them.
  placed([x, y], heading, scale) {
    const angle = (heading * Math.PI) / 180;
    const [cos, sin] = [scale * Math.cos(angle), scale * Math.sin(angle)];
    const matrix = [cos, -sin, -sin, -cos, x, y];
    const onScreen = ([ahead, left]) => [x + cos * ahead - sin * left, y - sin * ahead - cos * left];
    const corners = this.corners.map(onScreen);
    const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const box = { x: (left + right) / 2, y: (top + bottom) / 2, across: (right - left) / 2, down: (bottom - top) / 2 };
    return { ...box, body: this, corners, matrix, scale, radius: this.radius * scale, loadAt: onScreen(this.load) };
  }
}

// The pixels from a point to the nearest side of a placed body, negative inside it.
function gapToOutline(corners, x, y) {
  return Math.max(...corners.map(([fromX, fromY], index) => {
    const [toX, toY] = corners[(index + 1) % corners.length];
    return ((toX - fromX) * (y - fromY) - (toY - fromY) * (x - fromX)) / Math.hypot(toX - fromX, toY - fromY);
  }));
}
