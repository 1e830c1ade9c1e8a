// What all parts of the page use. Users' names go in only as text, never as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const grouped = (count) => count.toLocaleString("en");

const FONT = "11px system-ui, sans-serif";

// The least 1, 2 or 5 times a power of ten that is at least `value`.
function roundAbove(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

// How many of the ascending `values` are at most `limit`.
function countUpTo(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

function element(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}

// A cleared pen that draws in CSS pixels, and sharply on any screen.
function clearedPen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return Object.assign(pen, { font: FONT, textBaseline: "middle" });
}

function strokeLine(pen, points, colour, width = 1, dashes = []) {
  pen.save();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dashes);
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
  pen.restore();
}

function write(pen, text, x, y, { colour = COLOURS.CHART_TEXT, align = "center", halo, bold } = {}) {
  pen.save();
  Object.assign(pen, { fillStyle: colour, textAlign: align, font: bold ? `bold ${FONT}` : FONT });
  if (halo) {
    Object.assign(pen, { strokeStyle: halo, lineWidth: 3, lineJoin: "round" });
    pen.strokeText(text, x, y);
  }
  pen.fillText(text, x, y);
  pen.restore();
}

// Cut in the middle, because vehicles' names mostly differ at their ends.
function cutToWidth(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  const [start, end] = [[...text].slice(0, 30), [...text].slice(-4)];
  const cut = () => [...start, "…", ...end].join("");
  while (start.length > 1 && pen.measureText(cut()).width > width) start.pop();
  return cut();
}

// Shows what `explain` returns for the pointer's position within `target`.
function addTooltip(target, explain) {
  const tooltip = byId("tooltip");
  target.addEventListener("pointerleave", () => (tooltip.hidden = true));
  target.addEventListener("pointermove", (event) => {
    const text = event.buttons ? "" : explain(...pointIn(target, event));
    tooltip.hidden = !text;
    if (!text) return;
    tooltip.textContent = text;
    tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 16, innerHeight - tooltip.offsetHeight - 4)}px`;
  });
}

function pointIn(target, event) {
  const box = target.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

// Tells a click from a drag. `dragged` gets the points where it began, last was and now is.
function addGestures(target, { clicked, dragged, dropped = () => {} }) {
  let began, last, moved;
  target.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    target.setPointerCapture(event.pointerId);
    began = pointIn(target, event);
    last = pointIn(target, event);
    moved = false;
  });
  target.addEventListener("pointermove", (event) => {
    if (!began) return;
    const point = pointIn(target, event);
    moved ||= Math.hypot(point[0] - began[0], point[1] - began[1]) > 5;
    if (!moved) return;
    dragged(began, last, point);
    last = point;
  });
  for (const ending of ["pointerup", "pointercancel"]) {
    target.addEventListener(ending, () => {
      if (began && moved) dropped(began, last);
      else if (began && ending === "pointerup") clicked(...began);
      began = null;
    });
  }
}

// Works a "previous, next" bar, and calls `show` with the first index and the one after the last.
class Pager {
  constructor(bar, size, noun, show) {
    Object.assign(this, { bar, size, noun, show, first: 0, count: 0 });
    [this.previous, this.label, this.next] = bar.children;
    this.previous.addEventListener("click", () => this.turnTo(this.first - size));
    this.next.addEventListener("click", () => this.turnTo(this.first + size));
  }

  turnTo(index, count = this.count) {
    this.count = count;
    this.first = index - (index % this.size);
    const end = Math.min(count, this.first + this.size);
    this.bar.hidden = count > 0 && count <= this.size;
    this.label.textContent = count
      ? `${this.noun} ${grouped(this.first + 1)} to ${grouped(end)} of ${grouped(count)}`
      : `no ${this.noun}`;
    this.previous.disabled = this.first === 0;
    this.next.disabled = end === count;
    this.show(this.first, end);
  }
}
