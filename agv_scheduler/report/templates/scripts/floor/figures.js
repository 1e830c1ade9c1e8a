// A vehicle on the screen: a disc, or a placed body.

const LEAST_RADIUS = 3.5;
const LEAST_DETAILED = 6;
const DISC_NOSE = new Path2D("M0.85 0 0.3 0.4V-0.4z");

// With `scale` pixels to a metre. It is never too small to be seen.
function figureOf(vehicle, [x, y], scale) {
  const { body, pose: { heading } } = vehicle;
  if (body) return { vehicle, ...body.placed([x, y], heading, Math.max(scale, LEAST_RADIUS / body.radius)) };
  const radius = Math.max(LEAST_RADIUS, vehicle.radius * scale);
  return { vehicle, x, y, radius, across: radius, down: radius, heading };
}

// The pixels from a point to a figure, negative inside it.
function gapToFigure(figure, x, y) {
  return figure.body ? gapToOutline(figure.corners, x, y) : Math.hypot(figure.x - x, figure.y - y) - figure.radius;
}

function drawFigure(pen, figure) {
  const { vehicle: { fill, isDark, loads, isChosen, isStopped }, x, y, radius } = figure;
  const rings = [isChosen && [6, COLOURS.TEXT], isStopped && [3.5, COLOURS.ERROR]].filter(Boolean);
  const look = { fill, detail: isDark ? COLOURS.WHITE : COLOURS.TEXT, loads, rings };
  pen.save();
  if (figure.body) drawBody(pen, figure, look);
  else drawDisc(pen, figure, look);
  pen.restore();
  if (radius < LEAST_DETAILED || loads < 2) return;
  drawCount(pen, loads, ...(figure.loadAt ?? [x + 0.8 * radius, y + 0.8 * radius]));
}

function drawDisc(pen, { x, y, radius, heading }, { fill, detail, loads, rings }) {
  const ring = (size, colour, lineWidth) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth });
    pen.beginPath();
    pen.arc(0, 0, size, 0, 2 * Math.PI);
    pen.stroke();
  };
  pen.translate(x, y);
  pen.rotate((-heading * Math.PI) / 180);
  for (const [gap, colour] of rings) ring(radius + gap, colour, 2);
  ring(radius - 0.5, COLOURS.TEXT, radius < LEAST_DETAILED ? 1.2 : 2);
  pen.fillStyle = fill;
  pen.fill();
  if (radius < LEAST_DETAILED) return;
  pen.scale(radius, radius);
  pen.fillStyle = detail;
  pen.fill(DISC_NOSE);
  if (loads) pen.fillRect(-0.55, -0.3, 0.6, 0.6);
}

function drawBody(pen, { body, matrix, scale, radius }, { fill, detail, loads, rings }) {
  const trace = (pixels, colour) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: pixels / scale, lineJoin: "round" });
    pen.stroke(body.outline);
  };
  pen.transform(...matrix);
  // A ring is what is left of a wide stroke when a narrower one is rubbed out.
  for (const [gap, colour] of rings) {
    trace(2 * gap + 2, colour);
    pen.globalCompositeOperation = "destination-out";
    trace(2 * gap - 2, colour);
    pen.globalCompositeOperation = "source-over";
  }
  pen.fillStyle = fill;
  pen.fill(body.outline);
  trace(radius < LEAST_DETAILED ? 0.6 : 1.2, COLOURS.TEXT);
  if (radius < LEAST_DETAILED) return;
  pen.fillStyle = detail;
  pen.fill(body.nose);
  const [x, y, half] = body.load;
  if (loads) pen.fillRect(x - half, y - half, 2 * half, 2 * half);
}

function drawCount(pen, count, x, y) {
  Object.assign(pen, { fillStyle: COLOURS.WHITE, strokeStyle: COLOURS.TEXT, lineWidth: 1 });
  const half = pen.measureText(count).width / 2 + 3;
  pen.fillRect(x - half, y - 7, 2 * half, 14);
  pen.strokeRect(x - half, y - 7, 2 * half, 14);
  write(pen, count, x, y + 0.5, { colour: COLOURS.TEXT, bold: true });
}
