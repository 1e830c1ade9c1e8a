// A site with its vehicles and devices, on the elements of floor_view.html.

const MOST_NAMED = 40;

// Each box is its middle and its half sides.
const areApart = ([x, y, across, down], box) => Math.abs(x - box[0]) >= across + box[2] || Math.abs(y - box[1]) >= down + box[3];

// Draws scenes, and answers the pointer. A scene has:
//   floor     one of the map's
//   vehicles  each with a `name`, a `pose` { x, y, heading, ridesTo }, a `body` or else a `radius`,
//             a `fill` that perhaps `isDark`, its number of `loads`, `isChosen` and `isStopped`
//   routes    lines of points
//   closed    the names of nodes and zones
//   devices   a Map from each name to its state
//   note      a line across the top
class FloorView {
  shown = [];

  // `clicked` gets a scene's vehicle or nothing, and `describe` gives a vehicle's tooltip.
  constructor(map, { clicked, describe }) {
    Object.assign(this, { map, describe, canvas: byId("fleet") });
    this.view = new Viewport(map, this.canvas, () => this.draw());
    addTooltip(this.canvas, (x, y) => this.scene && this.explain(x, y));
    addGestures(this.canvas, {
      clicked: (x, y) => clicked(this.vehicleAt(x, y)),
      dragged: (_, last, now) => this.view.panBy(now[0] - last[0], now[1] - last[1]),
    });
    new ResizeObserver(() => {
      this.view.measure();
      this.draw();
    }).observe(this.canvas);
  }

  show(scene) {
    this.scene = scene;
    this.draw();
  }

  // Brings a vehicle of the scene into view.
  find(vehicle) {
    if (!this.shown.some((figure) => figure.vehicle === vehicle)) this.view.centreOn(vehicle.pose);
  }

  draw() {
    const { scene, view, canvas } = this;
    if (!scene) return;
    const pen = clearedPen(canvas);
    this.showFloor(scene.floor);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    this.shown = scene.vehicles
      .filter((vehicle) => view.isOnLevel(vehicle.pose))
      .map((vehicle) => figureOf(vehicle, view.onScreen(vehicle.pose), this.map.scale * view.factor))
      .filter(({ x, y, across, down }) => x > -across && y > -down && x < width + across && y < height + down);
    pen.save();
    view.clipToLevel(pen);
    this.drawDevices(pen);
    for (const route of scene.routes) {
      strokeLine(pen, route.map((point) => view.onScreen(point)), `${COLOURS.TEXT}99`, 3, [6, 4]);
    }
    for (const name of scene.closed) this.drawClosure(pen, name);
    for (const { pose } of scene.vehicles) {
      if (pose.ridesTo) drawRide(pen, view.onScreen(pose), view.onScreen(pose.ridesTo));
    }
    pen.restore();
    for (const figure of this.shown) drawFigure(pen, figure);
    this.drawNames(pen, width, height);
    this.drawScale(pen, height);
    if (scene.note) write(pen, scene.note, width / 2, 16, { colour: COLOURS.TEXT, halo: COLOURS.WHITE, bold: true });
  }

  showFloor(floor) {
    if (floor === this.floor) return;
    this.floor = floor;
    const drawings = byId("backdrop").querySelectorAll(".revision");
    drawings.forEach((drawing, index) => drawing.setAttribute("display", index === floor.index ? "inline" : "none"));
    this.placeNames = [...drawings[floor.index].querySelectorAll(".names text")].map((text) => ({
      x: Number(text.getAttribute("x")),
      y: Number(text.getAttribute("y")),
      side: { start: 1, middle: 0, end: -1 }[text.getAttribute("text-anchor")],
      width: text.getComputedTextLength() / this.view.nameShrink,
    }));
  }

  get deviceSize() {
    return this.floor.deviceSize * this.view.factor;
  }

  drawDevices(pen) {
    const { floor, view, scene: { devices } } = this;
    for (const landing of floor.landings) {
      drawLanding(pen, view.onScreen(landing), this.deviceSize, landingLook(devices.get(landing.name), landing.node));
    }
    for (const doorway of floor.doorways) {
      drawDoor(pen, view.onScreen(doorway), this.deviceSize, doorway.direction, doorLook(devices.get(doorway.name)));
    }
  }

  drawClosure(pen, name) {
    const { floor, view } = this;
    const zone = floor.zones.get(name);
    if (zone) {
      pen.save();
      pen.transform(view.factor, 0, 0, view.factor, ...view.onScreen({ x: 0, y: 0 }));
      Object.assign(pen, { fillStyle: COLOURS.ERROR, globalAlpha: ZONE_OPACITY });
      pen.fill(zone.area);
      pen.restore();
    }
    const reach = clamp(0.35 * this.map.pitch * view.factor, 4, 14);
    for (const node of zone?.nodes ?? [floor.named.get(name)].filter(Boolean)) {
      const [x, y] = view.onScreen(node);
      for (const slope of [reach, -reach]) {
        strokeLine(pen, [[x - reach, y - slope], [x + reach, y + slope]], COLOURS.ERROR, 3);
      }
    }
  }

  // Each name takes the first side of its vehicle where it covers no other name and no vehicle.
  drawNames(pen, width, height) {
    const { view, shown } = this;
    const growth = view.factor * view.nameShrink;
    const taken = [
      ...shown.map(({ x, y, across, down }) => [x, y, across, down]),
      ...this.placeNames.map((name) => {
        const [[x, y], across] = [view.onScreen(name), (name.width * growth) / 2];
        return [x + name.side * across, y, across, 6 * growth];
      }),
    ];
    const isFree = ([x, y, across, down]) =>
      x >= across && y >= down && x + across <= width && y + down <= height &&
      taken.every((box) => areApart([x, y, across, down], box));
    const landings = this.floor.landings.map((landing) => [...view.onScreen(landing), this.deviceSize, this.deviceSize]);
    const chosen = shown.filter((figure) => figure.vehicle.isChosen);
    const others = shown.length <= MOST_NAMED ? shown.filter((figure) => figure !== chosen[0]) : [];
    for (const figure of [...chosen, ...others]) {
      const name = cutToWidth(pen, figure.vehicle.name, 100);
      const across = pen.measureText(name).width * 0.58 + 1;
      const gap = figure === chosen[0] ? 8 : 4;
      const boxes = [[0, -1], [1, 0], [-1, 0], [0, 1]].map(([sideX, sideY]) =>
        [figure.x + sideX * (figure.across + gap + across), figure.y + sideY * (figure.down + gap + 7), across, 7]);
      const free = boxes.filter(isFree);
      const box = free.find((box) => landings.every((landing) => areApart(box, landing))) ?? free[0] ?? (figure === chosen[0] ? boxes[0] : null);
      if (!box) continue;
      taken.push(box);
      write(pen, name, box[0], box[1], { colour: COLOURS.TEXT, halo: COLOURS.WHITE, bold: true });
    }
  }

  drawScale(pen, height) {
    const pixelsAMetre = this.map.scale * this.view.factor;
    const metres = roundAbove(60 / pixelsAMetre);
    const end = 16 + metres * pixelsAMetre;
    const y = height - 12;
    strokeLine(pen, [[16, y - 5], [16, y], [end, y], [end, y - 5]], COLOURS.CHART_TEXT);
    write(pen, `${Number(metres.toPrecision(1))} m`, end + 6, y - 3, { align: "left", halo: COLOURS.WHITE });
  }

  vehicleAt(x, y) {
    const gap = (figure) => gapToFigure(figure, x, y);
    return this.shown.filter((figure) => gap(figure) < 4).sort((a, b) => gap(a) - gap(b))[0]?.vehicle;
  }

  // Of those that lie within `least` pixels.
  nearest(points, x, y, least) {
    let nearest = null;
    for (const point of points) {
      if (!this.view.isOnLevel(point)) continue;
      const [pointX, pointY] = this.view.onScreen(point);
      const distance = Math.hypot(pointX - x, pointY - y);
      if (distance < least) [nearest, least] = [point, distance];
    }
    return nearest;
  }

  explain(x, y) {
    const { floor, scene } = this;
    const vehicle = this.vehicleAt(x, y);
    if (vehicle) return this.describe(vehicle);
    const device = this.nearest([...floor.landings, ...floor.doorways], x, y, this.deviceSize);
    const state = scene.devices.get(device?.name);
    const node = this.nearest(floor.nodes.filter((node) => node.present), x, y, 10);
    return [
      ...(device ? [`${device.node ? "lift" : "door"} ${device.name}${state ? `: ${stateText(state)}` : ""}`] : []),
      ...(node ? [`node ${node.name}`, ...node.places] : []),
    ].join("\n");
  }
}
