// Which part of the floor is shown: zooming, panning, and the choice of a level.

// In the drawing's pixels. It holds the level's name, and twice as much holds those beside it.
const LEVEL_MARGIN = 20;
const TALLEST_LEVEL = 0.8;

const liesOn = ({ left, top, width, height }, { x, y }) => left <= x && x <= left + width && top <= y && y <= top + height;

function boundsRound(level) {
  const height = level.height + 2 * LEVEL_MARGIN;
  const width = Math.max(level.width + 4 * LEVEL_MARGIN, height / TALLEST_LEVEL);
  return { left: level.left + (level.width - width) / 2, top: level.top - LEVEL_MARGIN, width, height };
}

class Viewport {
  zoom = 1;
  left = 0;
  top = 0;

  constructor(map, canvas, changed) {
    Object.assign(this, { map, canvas, changed });
    this.whole = { left: 0, top: 0, width: map.width, height: map.height };
    this.bounds = this.whole;
    byId("level").replaceChildren(new Option("all levels"), ...map.levels.map(({ name }) => new Option(`level ${name}`)));
    byId("level").addEventListener("change", (event) => this.showLevel(map.levels[event.target.selectedIndex - 1]));
    const middle = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];
    byId("closer").addEventListener("click", () => this.zoomBy(1.6, ...middle()));
    byId("farther").addEventListener("click", () => this.zoomBy(1 / 1.6, ...middle()));
    byId("whole").addEventListener("click", () => this.zoomBy(1 / this.zoom, ...middle()));
    // The plain wheel is left to scroll the page. A pinch on a touchpad arrives with Ctrl.
    const wheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 100), ...pointIn(canvas, event));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    this.measure();
  }

  // Screen pixels for one of the drawing's. Kept, as asking for a width in each frame is slow.
  measure() {
    this.factor = (this.canvas.clientWidth / this.map.width) * this.zoom;
  }

  // Names grow a little with the floor, and then no more.
  get nameShrink() {
    return Math.min(1, 1.4 / this.zoom);
  }

  // Of what is in view, in the drawing's pixels.
  get size() {
    const width = this.map.width / this.zoom;
    return [width, (width * this.bounds.height) / this.bounds.width];
  }

  // The map takes the shape of this level. Without one, it shows all.
  showLevel(level) {
    this.level = level;
    byId("level").selectedIndex = this.map.levels.indexOf(level) + 1;
    this.bounds = level ? boundsRound(level) : this.whole;
    const backdrop = byId("backdrop");
    const { left, top, width, height } = level ?? this.whole;
    const box = { x: left - 1, y: top - 1, width: width + 2, height: height + 2 };
    for (const ground of backdrop.querySelectorAll(".ground")) {
      for (const [name, value] of Object.entries(box)) ground.setAttribute(name, value);
      ground.setAttribute("viewBox", Object.values(box).join(" "));
    }
    for (const name of backdrop.querySelectorAll("[data-level]")) {
      name.style.visibility = level && name.dataset.level !== level.name ? "hidden" : "";
    }
    this.zoomBy(0, 0, 0);
  }

  // Whether the point's level is shown.
  isOnLevel(point) {
    return !this.level || liesOn(this.level, point);
  }

  clipToLevel(pen) {
    if (!this.level) return;
    const { left: x, top: y, width, height } = this.level;
    pen.beginPath();
    pen.rect(...this.onScreen({ x, y }), width * this.factor, height * this.factor);
    pen.clip();
  }

  onScreen({ x, y }) {
    return [(x - this.left) * this.factor, (y - this.top) * this.factor];
  }

  zoomBy(ratio, x, y) {
    const [fixedX, fixedY] = [this.left + x / this.factor, this.top + y / this.factor];
    const farthest = this.map.width / this.bounds.width;
    this.zoom = clamp(this.zoom * ratio, farthest, Math.max(4 * farthest, 80 / this.map.pitch));
    this.measure();
    this.moveTo(fixedX - x / this.factor, fixedY - y / this.factor);
  }

  panBy(x, y) {
    this.moveTo(this.left - x / this.factor, this.top - y / this.factor);
  }

  centreOn({ x, y }) {
    if (!this.isOnLevel({ x, y })) this.showLevel(this.map.levels.find((level) => liesOn(level, { x, y })));
    const [width, height] = this.size;
    this.moveTo(x - width / 2, y - height / 2);
  }

  moveTo(left, top) {
    const { bounds, size: [width, height], nameShrink: shrink } = this;
    this.left = clamp(left, bounds.left, bounds.left + bounds.width - width);
    this.top = clamp(top, bounds.top, bounds.top + bounds.height - height);
    byId("backdrop").setAttribute("viewBox", `${this.left} ${this.top} ${width} ${height}`);
    for (const names of byId("backdrop").querySelectorAll(".names > g")) {
      Object.assign(names.style, { fontSize: `${10 * shrink}px`, strokeWidth: 2.5 * shrink });
    }
    this.changed();
  }
}
