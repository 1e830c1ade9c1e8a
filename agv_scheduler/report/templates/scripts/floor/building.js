// Doors and lifts in their states, as drawing/building.py and device_style.py have them.
// A state is a live overview's: { position, target, vehicle, hindrance }.

const DOOR_LOOKS = new Map([["closed", [COLOURS.DOOR, 0]], ["open", [COLOURS.OPEN_DOOR, 1]]]);

// Its colour, and how far it is open.
function doorLook(state) {
  const otherwise = state?.target ? [COLOURS.MOVING_DEVICE, 0.5] : [COLOURS.UNKNOWN, 0];
  const [colour, opening] = DOOR_LOOKS.get(state?.position) ?? otherwise;
  return [state?.hindrance ? COLOURS.ERROR : colour, opening];
}

// Its colour, and whether the car is at this node or on its way there.
function landingLook(state, node) {
  if (!state) return [COLOURS.UNKNOWN, false];
  if (state.hindrance) return [COLOURS.ERROR, state.position === node.name];
  if (!state.position && state.target === node.name) return [COLOURS.MOVING_DEVICE, true];
  return [COLOURS.LIFT, state.position === node.name];
}

function stateText({ position, target, vehicle, hindrance }) {
  const moving = target === "open" ? "opening" : target === "closed" ? "closing" : `going to ${target}`;
  const standing = DOOR_LOOKS.has(position) ? position : `at ${position}`;
  const where = position ? standing : target && !hindrance ? moving : "not known";
  return [where, vehicle && `for ${vehicle}`, hindrance].filter(Boolean).join(", ");
}

function drawDoor(pen, [x, y], size, direction, [colour, opening]) {
  // Leaves that only touched would leave a seam.
  const [swing, length] = [(opening * Math.PI) / 2, size * (1 - 0.3 * opening) + 1];
  pen.save();
  pen.translate(x, y);
  pen.rotate((-direction * Math.PI) / 180);
  for (const side of [1, -1]) {
    const tip = [length * Math.sin(swing), side * (size - length * Math.cos(swing))];
    strokeLine(pen, [[0, side * size], tip], colour, clamp(size / 3.5, 3, 6));
  }
  pen.restore();
}

function drawLanding(pen, [x, y], size, [colour, hasCar]) {
  const box = [x - size, y - size, 2 * size, 2 * size];
  pen.save();
  Object.assign(pen, { strokeStyle: colour, fillStyle: `${colour}46`, lineWidth: hasCar ? clamp(size / 6, 1.6, 3) : 1 });
  if (hasCar) pen.fillRect(...box);
  else pen.setLineDash([4, 2]);
  pen.strokeRect(...box);
  pen.transform(size, 0, 0, size, x, y);
  pen.fillStyle = hasCar ? colour : `${colour}6e`;
  pen.fill(new Path2D("M-0.4-0.15h0.8L0-0.65zM-0.4 0.15h0.8L0 0.65z"));
  pen.restore();
}

// From a vehicle in a lift to where it will come out.
function drawRide(pen, from, [x, y]) {
  const back = Math.atan2(from[1] - y, from[0] - x);
  const [left, right] = [-0.55, 0.55].map((wing) => [x + 8 * Math.cos(back + wing), y + 8 * Math.sin(back + wing)]);
  strokeLine(pen, [from, [x, y]], COLOURS.LIFT, 1.8, [2, 4]);
  strokeLine(pen, [left, [x, y], right], COLOURS.LIFT, 1.8);
}
