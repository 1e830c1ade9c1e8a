// How many vehicles were in each activity, stacked.

class FleetChart extends TimeChart {
  constructor(run, player) {
    super(byId("fleet-chart"), run, player, 8, 130);
  }

  drawMargins(pen) {
    this.drawValueAxis(pen, this.run.vehicles.length, "vehicles");
  }

  // For each activity, the mean number of vehicles in each column of pixels.
  means(columns) {
    const means = ACTIVITIES.map(() => new Float64Array(columns));
    for (const vehicle of this.run.vehicles) {
      for (const { activity, start, end } of vehicle.spansBetween(...this.player.period)) {
        const [from, to] = [start, end].map((time) => clamp(this.x(time) - this.left, 0, columns));
        for (let column = Math.floor(from); column < to; column++) {
          means[activity][column] += Math.min(to, column + 1) - Math.max(from, column);
        }
      }
    }
    return means;
  }

  drawPlot(pen) {
    const columns = this.right - this.left;
    const fleet = this.run.vehicles.length;
    const means = this.means(columns);
    const below = new Float64Array(columns);
    for (const activity of [LOADED, EMPTY, HANDLING, WAITING, CHARGING]) {
      pen.fillStyle = ACTIVITY_COLOURS[activity];
      means[activity].forEach((count, column) => {
        const bottom = this.y(below[column], fleet);
        below[column] += count;
        pen.fillRect(this.left + column, bottom, 1, this.y(below[column], fleet) - bottom);
      });
    }
  }

  explain(time) {
    const doing = this.run.vehicles.map((vehicle) => vehicle.activityAt(time));
    const counts = ACTIVITIES.map((name, activity) => `${name}: ${doing.filter((a) => a === activity).length}`);
    return [clock(time), ...counts].join("\n");
  }
}
