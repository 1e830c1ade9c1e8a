// Battery curves: a colour each for a few vehicles, or else a grey crowd with its mean.

const CROWD_COLOUR = COLOURS.DISABLED;
const MEAN_COLOUR = COLOURS.LOADED;
const CHOSEN_COLOUR = COLOURS.TEXT;

class BatteryChart extends TimeChart {
  constructor(run, player) {
    super(byId("battery"), run, player, 8, 200);
    this.vehicles = run.vehicles.filter((vehicle) => vehicle.socs.length);
    this.crowded = this.vehicles.length > COLOURS.SERIES.length;
    this.minimums = [...new Set(this.vehicles.flatMap((vehicle) => vehicle.builds.map((build) => build.minimum)))]
      .filter((soc) => soc !== null)
      .sort((a, b) => a - b);
    const entries = this.crowded
      ? [["each vehicle", CROWD_COLOUR], ["mean", MEAN_COLOUR], ["chosen vehicle", CHOSEN_COLOUR]]
      : this.vehicles.map((vehicle, index) => [vehicle.name, COLOURS.SERIES[index]]);
    entries.push([`minimum for work (${this.minimums.map((soc) => `${soc} %`).join(", ")})`, COLOURS.ERROR, "dashed"]);
    for (const [name, colour, dashes = "solid"] of entries) {
      const entry = element("li");
      const line = element("i", { className: "line" });
      Object.assign(line.style, { borderTopColor: colour, borderTopStyle: dashes, borderTopWidth: "2px" });
      entry.append(line, name);
      byId("battery-legend").append(entry);
    }
  }

  drawMargins(pen) {
    this.drawValueAxis(pen, 100, "battery (%)");
  }

  // The curve breaks off while its vehicle is off the floor.
  drawCurve(pen, vehicle, colour, width) {
    const pieces = [[]];
    vehicle.socTimes.forEach((time, i) => {
      if (i && vehicle.activityAt((vehicle.socTimes[i - 1] + time) / 2) === OFF_FLOOR) pieces.push([]);
      pieces.at(-1).push([this.x(time), this.y(vehicle.socs[i], 100)]);
    });
    for (const piece of pieces) strokeLine(pen, piece, colour, width);
  }

  drawPlot(pen) {
    const { chosen, period } = this.player;
    const corners = this.vehicles.reduce(
      (sum, { socTimes }) => sum + countUpTo(socTimes, period[1]) - countUpTo(socTimes, period[0]), 0);
    pen.globalAlpha = this.crowded ? clamp(Math.min(20 / this.vehicles.length, 3000 / corners), 0.15, 0.7) : 1;
    this.vehicles.forEach((vehicle, index) => {
      if (this.crowded) this.drawCurve(pen, vehicle, CROWD_COLOUR, 1);
      else this.drawCurve(pen, vehicle, COLOURS.SERIES[index], vehicle === chosen ? 3.5 : 1.8);
    });
    pen.globalAlpha = 1;
    for (const soc of this.minimums) {
      strokeLine(pen, [[this.left, this.y(soc, 100)], [this.right, this.y(soc, 100)]], COLOURS.ERROR, 1, [5, 4]);
    }
    if (!this.crowded) return;
    const mean = [];
    for (let x = this.left; x <= this.right; x += 3) {
      const socs = this.vehicles.map((vehicle) => vehicle.socAt(this.timeAt(x))).filter((soc) => soc !== null);
      if (socs.length) mean.push([x, this.y(socs.reduce((a, b) => a + b) / socs.length, 100)]);
    }
    strokeLine(pen, mean, MEAN_COLOUR, 2.5);
    if (chosen) this.drawCurve(pen, chosen, CHOSEN_COLOUR, 2);
  }

  explain(time, y) {
    const gap = (vehicle) => Math.abs(this.y(vehicle.socAt(time), 100) - y);
    const [nearest] = this.vehicles.filter((vehicle) => vehicle.socAt(time) !== null).sort((a, b) => gap(a) - gap(b));
    return nearest && `${nearest.titleAt(time)}\n${nearest.socAt(time).toFixed(1)} % at ${this.run.clock.moment(time)}`;
  }
}
