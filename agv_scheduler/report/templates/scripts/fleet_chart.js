// How many vehicles were in each activity, stacked.

class FleetChart extends TimeChart {
  constructor(run, player) {
    super(byId("fleet-chart"), run, player, 8, 130);
  }

  drawMargins(pen) {
    this.drawValueAxis(pen, this.run.vehicles.length, "vehicles");
  }

  drawPlot(pen) {
    const { vehicles } = this.run;
    this.drawStacks(pen, vehicles, this.bottom, (this.bottom - this.top) / vehicles.length);
  }

  explain(time) {
    const doing = this.run.vehicles.map((vehicle) => vehicle.activityAt(time));
    const counts = ACTIVITIES.map((name, activity) => [name, doing.filter((a) => a === activity).length])
      .filter(([, count], activity) => count || (activity <= IDLE && activity !== RIDING))
      .map(([name, count]) => `${name}: ${count}`);
    return [this.run.clock.moment(time), ...counts].join("\n");
  }
}
