// The vehicles on the floor, at the player's moment.

const MOST_NAMED = 40;
const LEAST_RADIUS = 3.5;
const LEAST_DETAILED = 6;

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
    if (pose && !this.shown.some((figure) => figure.vehicle === this.player.chosen)) this.view.centreOn(pose);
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
      const figure = this.figureOf(vehicle, pose);
      const { x, y, across, down } = figure;
      return x > -across && y > -down && x < width + across && y < height + down ? [figure] : [];
    });
    const chosenPose = chosen?.poseAt(time);
    if (chosenPose) {
      const route = chosen.routeAhead(time, chosenPose).map((point) => view.onScreen(point));
      strokeLine(pen, route, `${COLOURS.TEXT}99`, 3, [6, 4]);
    }
    for (const event of run.events) {
      if (event.kind === EVENT.CLOSE && isActiveAt(event, time)) this.drawClosure(pen, this.floor.nodes[event.subject]);
    }
    for (const figure of this.shown) this.drawVehicle(pen, figure);
    this.drawNames(pen, width, height);
    this.drawScale(pen, height);
    if (time < run.replayStart - 1e-3) {
      const note = `The replay begins at ${run.clock.moment(run.replayStart)}.`;
      write(pen, note, width / 2, 16, { colour: COLOURS.TEXT, halo: COLOURS.WHITE, bold: true });
    }
  }

  // A vehicle on the screen: a disc, or a placed body. It is never too small to be seen.
  figureOf(vehicle, pose) {
    const { time } = this.player;
    const [x, y] = this.view.onScreen(pose);
    const scale = this.run.map.scale * this.view.factor;
    const body = vehicle.bodyAt(time);
    if (body) return { vehicle, ...body.placed([x, y], pose.heading, Math.max(scale, LEAST_RADIUS / body.radius)) };
    const radius = Math.max(LEAST_RADIUS, inForceAt(vehicle.builds, time).radius * scale);
    return { vehicle, x, y, radius, across: radius, down: radius, heading: pose.heading };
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

  drawVehicle(pen, figure) {
    const { time, chosen } = this.player;
    const { vehicle, x, y, radius } = figure;
    const activity = vehicle.activityAt(time);
    const loads = vehicle.cargoAt(time).length;
    const isDark = [LOADED, WAITING].includes(activity) || activity > IDLE;
    const look = {
      fill: ACTIVITY_COLOURS[activity],
      detail: isDark ? COLOURS.WHITE : COLOURS.TEXT,
      loads,
      rings: [vehicle === chosen && [6, COLOURS.TEXT], vehicle.stopAt(time) && [3.5, COLOURS.ERROR]].filter(Boolean),
    };
    pen.save();
    if (figure.body) this.drawBody(pen, figure, look);
    else this.drawDisc(pen, figure, look);
    pen.restore();
    if (radius < LEAST_DETAILED || loads < 2) return;
    this.drawCount(pen, loads, ...(figure.loadAt ?? [x + 0.8 * radius, y + 0.8 * radius]));
  }

  drawDisc(pen, { x, y, radius, heading }, { fill, detail, loads, rings }) {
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
    pen.fill(Replay.nose);
    if (loads) pen.fillRect(-0.55, -0.3, 0.6, 0.6);
  }

  drawBody(pen, { body, matrix, scale, radius }, { fill, detail, loads, rings }) {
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
      ...shown.map(({ x, y, across, down }) => [x, y, across, down]),
      ...this.placeNames.map((name) => [...view.onScreen(name), (name.width * growth) / 2, 6 * growth]),
    ];
    const isFree = ([x, y, across, down]) =>
      x >= across && y >= down && x + across <= width && y + down <= height &&
      taken.every((box) => Math.abs(x - box[0]) >= across + box[2] || Math.abs(y - box[1]) >= down + box[3]);
    const chosen = shown.filter((figure) => figure.vehicle === this.player.chosen);
    const others = shown.length <= MOST_NAMED ? shown.filter((figure) => figure !== chosen[0]) : [];
    for (const figure of [...chosen, ...others]) {
      const name = cutToWidth(pen, figure.vehicle.name, 100);
      const across = pen.measureText(name).width * 0.58 + 1;
      const gap = figure === chosen[0] ? 8 : 4;
      const boxes = [[0, -1], [1, 0], [-1, 0], [0, 1]].map(([sideX, sideY]) =>
        [figure.x + sideX * (figure.across + gap + across), figure.y + sideY * (figure.down + gap + 7), across, 7]);
      const box = boxes.find(isFree) ?? (figure === chosen[0] ? boxes[0] : null);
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
    const gap = (figure) =>
      figure.body ? gapToOutline(figure.corners, x, y) : Math.hypot(figure.x - x, figure.y - y) - figure.radius;
    return this.shown.filter((figure) => gap(figure) < 4).sort((a, b) => gap(a) - gap(b))[0]?.vehicle;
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
