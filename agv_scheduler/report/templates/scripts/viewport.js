// Which part of the floor the replay shows: zooming and panning.

class Viewport {
  zoom = 1;
  left = 0;
  top = 0;

  constructor(map, canvas, changed) {
    Object.assign(this, { map, canvas, changed });
    this.closest = Math.max(4, 80 / map.pitch);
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

  onScreen({ x, y }) {
    return [(x - this.left) * this.factor, (y - this.top) * this.factor];
  }

  zoomBy(ratio, x, y) {
    const [fixedX, fixedY] = [this.left + x / this.factor, this.top + y / this.factor];
    this.zoom = clamp(this.zoom * ratio, 1, this.closest);
    this.measure();
    this.moveTo(fixedX - x / this.factor, fixedY - y / this.factor);
  }

  panBy(x, y) {
    this.moveTo(this.left - x / this.factor, this.top - y / this.factor);
  }

  centreOn({ x, y }) {
    this.moveTo(x - this.map.width / this.zoom / 2, y - this.map.height / this.zoom / 2);
  }

  moveTo(left, top) {
    const [width, height] = [this.map.width / this.zoom, this.map.height / this.zoom];
    this.left = clamp(left, 0, this.map.width - width);
    this.top = clamp(top, 0, this.map.height - height);
    byId("backdrop").setAttribute("viewBox", `${this.left} ${this.top} ${width} ${height}`);
    // Names grow a little with the floor, and then no more.
    const shrink = Math.min(1, 1.4 / this.zoom);
    for (const names of byId("backdrop").querySelectorAll(".names > g")) {
      Object.assign(names.style, { fontSize: `${10 * shrink}px`, strokeWidth: 2.5 * shrink });
    }
    this.changed();
  }
}
