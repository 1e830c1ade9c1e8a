// The vehicles on the floor, at the player's moment.

const MOST_NAMED = 40;

// Draws the map's canvas, and answers the pointer on it.
class Replay {
  shown = [];

  constructor(run, player) {
    Object.assign(this, { run, player, canvas: byId("fleet") });
    this.view = new Viewport(run.map, this.canvas, () => this.draw());
    addTooltip(this.canvas, (x, y) => this.explain(x, y));
    addGestures(this.canvas, {
      clicked: (x, y) => player.choose(this.vehicleAt(x, y)),
      dragged: (_, last, now) => this.view.panBy(now[0] - last[0], now[1] - last[1]),
    });
    player.on(["time"], () => this.draw());
    player.on(["chosen"], () => this.findChosen());
    new ResizeObserver(() => {
      this.view.measure();
      this.draw();
    }).observe(this.canvas);
  }

  findChosen() {
    const pose = this.player.chosen?.poseAt(this.player.time);
    if (pose && !this.shown.some((disc) => disc.vehicle === this.player.chosen)) this.view.centreOn(pose);
    else this.draw();
  }

  draw() {
    const { run, view, canvas } = this;
    const { time, chosen } = this.player;
    const pen = clearedPen(canvas);
    this.showFloor(run.floorAt(time));
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    this.shown = run.vehicles.flatMap((vehicle) => {
      const pose = vehicle.poseAt(time);
      if (!pose) return [];
      const [x, y] = view.onScreen(pose);
      const radius = Math.max(3.5, inForceAt(vehicle.builds, time).radius * run.map.scale * view.factor);
      const inView = x > -radius && y > -radius && x < width + radius && y < height + radius;
      return inView ? [{ vehicle, x, y, radius, heading: pose.heading }] : [];
    });
    if (chosen?.poseAt(time)) {
      const route = [chosen.poseAt(time), ...chosen.routeAhead(time)].map((point) => view.onScreen(point));
      strokeLine(pen, route, `${COLOURS.TEXT}99`, 3, [6, 4]);
    }
    for (const event of run.events) {
      if (event.kind === EVENT.CLOSE && isActiveAt(event, time)) this.drawClosure(pen, this.floor.nodes[event.subject]);
    }
    for (const disc of this.shown) this.drawVehicle(pen, disc);
    this.drawNames(pen, width, height);
    this.drawScale(pen, height);
    if (time < run.replayStart - 1e-3) {
      const note = `The replay begins at ${run.clock.moment(run.replayStart)}.`;
      write(pen, note, width / 2, 16, { colour: COLOURS.TEXT, halo: COLOURS.WHITE, bold: true });
    }
  }

  showFloor(floor) {
    if (floor === this.floor) return;
    this.floor = floor;
    const drawings = byId("backdrop").querySelectorAll(".revision");
    drawings.forEach((drawing, index) => drawing.setAttribute("display", index === floor.index ? "inline" : "none"));
    this.placeNames = [...drawings[floor.index].querySelectorAll(".names text")].map((text) => ({
      x: Number(text.getAttribute("x")),
      y: Number(text.getAttribute("y")),
      width: text.getComputedTextLength() / Math.min(1, 1.4 / this.view.zoom),
    }));
  }

  drawClosure(pen, node) {
    const [x, y] = this.view.onScreen(node);
    const reach = clamp(0.35 * this.run.map.pitch * this.view.factor, 4, 14);
    for (const slope of [reach, -reach]) {
      strokeLine(pen, [[x - reach, y - slope], [x + reach, y + slope]], COLOURS.ERROR, 3);
    }
  }

  drawVehicle(pen, { vehicle, x, y, radius, heading }) {
    const { time, chosen } = this.player;
    const activity = vehicle.activityAt(time);
    const loads = vehicle.cargoAt(time).length;
    const ring = (size, colour, lineWidth) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth });
      pen.beginPath();
      pen.arc(0, 0, size, 0, 2 * Math.PI);
      pen.stroke();
    };
    pen.save();
    pen.translate(x, y);
    pen.rotate((-heading * Math.PI) / 180);
    if (vehicle.stopAt(time)) ring(radius + 3.5, COLOURS.ERROR, 2);
    if (vehicle === chosen) ring(radius + 6, COLOURS.TEXT, 2);
    ring(radius - 0.5, COLOURS.TEXT, radius < 6 ? 1.2 : 2);
    pen.fillStyle = ACTIVITY_COLOURS[activity];
    pen.fill();
    if (radius >= 6) {
      pen.scale(radius, radius);
      pen.fillStyle = [LOADED, WAITING].includes(activity) || activity > IDLE ? COLOURS.WHITE : COLOURS.TEXT;
      pen.fill(Replay.nose);
      if (loads) pen.fillRect(-0.55, -0.3, 0.6, 0.6);
    }
    pen.restore();
    if (radius >= 6 && loads > 1) this.drawCount(pen, loads, x + 0.8 * radius, y + 0.8 * radius);
  }

  drawCount(pen, count, x, y) {
    Object.assign(pen, { fillStyle: COLOURS.WHITE, strokeStyle: COLOURS.TEXT, lineWidth: 1 });
    const half = pen.measureText(count).width / 2 + 3;
    pen.fillRect(x - half, y - 7, 2 * half, 14);
    pen.strokeRect(x - half, y - 7, 2 * half, 14);
    write(pen, count, x, y + 0.5, { colour: COLOURS.TEXT, bold: true });
  }

  static nose = new Path2D("M0.85 0 0.3 0.4V-0.4z");

  // Each name takes the first side of its vehicle where it covers no other name and no vehicle.
  drawNames(pen, width, height) {
    const { view, shown } = this;
    const growth = view.factor * Math.min(1, 1.4 / view.zoom);
    const taken = [
      ...shown.map(({ x, y, radius }) => [x, y, radius, radius]),
      ...this.placeNames.map((name) => [...view.onScreen(name), (name.width * growth) / 2, 6 * growth]),
    ];
    const isFree = ([x, y, across, down]) =>
      x >= across && y >= down && x + across <= width && y + down <= height &&
      taken.every((box) => Math.abs(x - box[0]) >= across + box[2] || Math.abs(y - box[1]) >= down + box[3]);
    const chosen = shown.filter((disc) => disc.vehicle === this.player.chosen);
    const others = shown.length <= MOST_NAMED ? shown.filter((disc) => disc !== chosen[0]) : [];
    for (const disc of [...chosen, ...others]) {
      const name = cutToWidth(pen, disc.vehicle.name, 100);
      const across = pen.measureText(name).width * 0.58 + 1;
      const gap = disc.radius + (disc === chosen[0] ? 8 : 4);
      const boxes = [[0, -1], [1, 0], [-1, 0], [0, 1]].map(([sideX, sideY]) =>
        [disc.x + sideX * (gap + across), disc.y + sideY * (gap + 7), across, 7]);
      const box = boxes.find(isFree) ?? (disc === chosen[0] ? boxes[0] : null);
      if (!box) continue;
      taken.push(box);
      write(pen, name, box[0], box[1], { colour: COLOURS.TEXT, halo: COLOURS.WHITE, bold: true });
    }
  }

  drawScale(pen, height) {
    const pixelsAMetre = this.run.map.scale * this.view.factor;
    const metres = roundAbove(60 / pixelsAMetre);
    const end = 16 + metres * pixelsAMetre;
    const y = height - 12;
    strokeLine(pen, [[16, y - 5], [16, y], [end, y], [end, y - 5]], COLOURS.CHART_TEXT);
    write(pen, `${Number(metres.toPrecision(1))} m`, end + 6, y - 3, { align: "left", halo: COLOURS.WHITE });
  }

  vehicleAt(x, y) {
    const gap = (disc) => Math.hypot(disc.x - x, disc.y - y) - disc.radius;
    return this.shown.filter((disc) => gap(disc) < 4).sort((a, b) => gap(a) - gap(b))[0]?.vehicle;
  }

  explain(x, y) {
    const vehicle = this.vehicleAt(x, y);
    if (vehicle) return `${vehicle.titleAt(this.player.time)}\n${vehicle.describe(this.player.time)}`;
    let nearest = null;
    let least = 10;
    for (const node of this.floor.nodes.filter((node) => node.present)) {
      const [nodeX, nodeY] = this.view.onScreen(node);
      const distance = Math.hypot(nodeX - x, nodeY - y);
      if (distance < least) {
        nearest = node;
        least = distance;
      }
    }
    return nearest && [`node ${nearest.name}`, ...nearest.places].join("\n");
  }
}
