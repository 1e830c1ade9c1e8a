// Battery curves: a colour each for a few vehicles, or else a grey crowd with its mean.

const CROWD_COLOUR = COLOURS.DISABLED;
const MEAN_COLOUR = COLOURS.LOADED;
const CHOSEN_COLOUR = COLOURS.TEXT;

class BatteryChart extends TimeChart {
  constructor(run, player) {
    super(byId("battery"), run, player, 8, 200);
    this.vehicles = run.vehicles.filter((vehicle) => vehicle.socs.length);
    this.crowded = this.vehicles.length > COLOURS.SERIES.length;
    this.minimums = [...new Set(this.vehicles.map((vehicle) => vehicle.minimum))].sort((a, b) => a - b);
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

  drawPlot(pen) {
    const curve = (vehicle) => vehicle.socs.map((soc, i) => [this.x(vehicle.socTimes[i]), this.y(soc, 100)]);
    const { chosen } = this.player;
    pen.globalAlpha = this.crowded ? clamp(20 / this.vehicles.length, 0.15, 0.7) : 1;
    this.vehicles.forEach((vehicle, index) => {
      if (this.crowded) strokeLine(pen, curve(vehicle), CROWD_COLOUR);
      else strokeLine(pen, curve(vehicle), COLOURS.SERIES[index], vehicle === chosen ? 3.5 : 1.8);
    });
    pen.globalAlpha = 1;
    for (const soc of this.minimums) {
      strokeLine(pen, [[this.left, this.y(soc, 100)], [this.right, this.y(soc, 100)]], COLOURS.ERROR, 1, [5, 4]);
    }
    if (!this.crowded) return;
    const mean = Array.from({ length: 201 }, (_, index) => {
      const x = this.left + (index / 200) * (this.right - this.left);
      const sum = this.vehicles.reduce((total, vehicle) => total + vehicle.socAt(this.timeAt(x)), 0);
      return [x, this.y(sum / this.vehicles.length, 100)];
    });
    strokeLine(pen, mean, MEAN_COLOUR, 2.5);
    if (chosen) strokeLine(pen, curve(chosen), CHOSEN_COLOUR, 2);
  }

  explain(time, y) {
    const gap = (vehicle) => Math.abs(this.y(vehicle.socAt(time), 100) - y);
    const nearest = this.vehicles.reduce((best, vehicle) => (gap(vehicle) < gap(best) ? vehicle : best));
    return `${nearest.title}\n${nearest.socAt(time).toFixed(1)} % at ${clock(time)}`;
  }
}
