// The schedule: a row for each vehicle, and the reschedulings above them.

const ROWS_A_PAGE = 40;

// Shows one page of vehicles at a time.
class GanttChart extends TimeChart {
  constructor(run, player) {
    const rows = Math.min(ROWS_A_PAGE, run.vehicles.length);
    const pitch = rows <= 12 ? 30 : rows <= 25 ? 22 : 18;
    super(byId("gantt"), run, player, run.labelled.length ? 44 : run.reschedulings.length || run.changes.length ? 22 : 6, rows * pitch);
    this.pitch = pitch;
    const pager = new Pager(byId("gantt-pages"), ROWS_A_PAGE, "vehicles", (first, end) => {
      this.rows = run.vehicles.slice(first, end);
      this.draw();
    });
    pager.turnTo(0, run.vehicles.length);
    player.on(["chosen"], () => player.chosen && pager.turnTo(player.chosen.index));
  }

  middleOf(row) {
    return this.top + (row + 0.5) * this.pitch;
  }

  vehicleAt(y) {
    return this.rows[Math.floor((y - this.top) / this.pitch)];
  }

  click(x, y) {
    super.click(x);
    if (this.vehicleAt(y)) this.player.choose(this.vehicleAt(y));
  }

  drawMargins(pen) {
    this.rows.forEach((vehicle, row) => {
      const bold = vehicle === this.player.chosen;
      pen.fillStyle = `${COLOURS.TEXT}18`;
      if (bold) pen.fillRect(0, this.top + row * this.pitch, this.right, this.pitch);
      const name = cutToWidth(pen, vehicle.name, this.left - 20);
      write(pen, name, this.left - 8, this.middleOf(row), { align: "right", bold });
    });
    const colour = COLOURS.NOTE;
    pen.fillStyle = colour;
    const ticks = this.run.reschedulings.filter(([at]) => this.shows(at)).map(([at]) => Math.round(this.x(at)));
    this.ticked = ticks.length <= (this.right - this.left) / 2;
    if (this.ticked) for (const x of new Set(ticks)) pen.fillRect(x, this.top - 10, 1, 8);
    this.drawChangeLabels(pen, this.top - 9);
    let free = 0;
    this.run.labelled.forEach((at, index) => {
      const x = this.x(at);
      const label = this.run.clock.brief(at);
      const half = pen.measureText(label).width / 2 + 3;
      if (!this.shows(at) || x - half < free) return;
      free = x + half;
      write(pen, `R${index + 1}`, x, this.top - 33, { colour, bold: true });
      write(pen, label, x, this.top - 20, { colour });
    });
  }

  drawPlot(pen) {
    const height = Math.round(this.pitch * 0.72);
    this.rows.forEach((vehicle, row) => {
      const top = Math.round(this.middleOf(row) - height / 2);
      const [first, after] = vehicle.spansBetween(...this.player.period);
      // Bars thinner than a pixel would fade away, so each column then shows its shares.
      if (after - first > (this.right - this.left) / 2) return this.drawStacks(pen, [vehicle], top + height, height);
      for (let span = first; span < after; span++) {
        const [from, to] = [vehicle.spanStart(span), vehicle.spanEnds[span]].map((time) => this.x(time));
        pen.fillStyle = ACTIVITY_COLOURS[vehicle.spanActivities[span]];
        if (vehicle.spanActivities[span] !== IDLE) pen.fillRect(from, top, to - from, height);
      }
      this.drawTaskNames(pen, vehicle, this.middleOf(row));
    });
    for (const at of this.run.labelled) {
      strokeLine(pen, [[this.x(at), this.top - 2], [this.x(at), this.bottom]], COLOURS.NOTE, 1.3, [5, 3]);
    }
  }

  drawTaskNames(pen, vehicle, y) {
    for (const task of vehicle.transports) {
      // The name goes between the loading and the unloading.
      const [from, to] = [task.loaded, Math.min(task.ended, this.run.horizon)];
      if (to < this.player.period[0] || from > this.player.period[1]) continue;
      const [first, last] = [vehicle.spanAt(from + 0.002), vehicle.spanAt(to - 0.002)];
      const start = Math.max(this.left, this.x(first?.activity === HANDLING ? first.end : from));
      const end = Math.min(this.right, this.x(last?.activity === HANDLING ? last.start : to));
      if (end - start < 12) continue;
      // Without a gap, two tasks in a row would look like one.
      pen.clearRect(this.x(from) - 0.5, y - this.pitch / 2, 1, this.pitch);
      const stopped = vehicle.activityAt(this.timeAt((start + end) / 2)) > IDLE;
      if (!stopped && pen.measureText(task.id).width <= end - start) {
        write(pen, task.id, (start + end) / 2, y + 0.5, { colour: COLOURS.WHITE, halo: ACTIVITY_COLOURS[LOADED] });
      }
    }
  }

  explain(time, y) {
    const { clock } = this.run;
    if (y < this.top) {
      if (this.explainChange(time) || !this.ticked) return this.explainChange(time);
      const near = this.run.reschedulings.filter(([at]) => Math.abs(this.x(at) - this.x(time)) < 4);
      const lines = near.slice(0, 5).map(([at, reason]) => `rescheduled at ${clock.moment(at)}: ${reason}`);
      return [...lines, ...(near.length > 5 ? [`and ${near.length - 5} more`] : [])].join("\n");
    }
    const vehicle = this.vehicleAt(y);
    if (!vehicle) return "";
    const span = vehicle.spanAt(time);
    const lines = [vehicle.titleAt(time), vehicle.describe(time)];
    if (span) lines.push(`from ${clock.moment(span.start, 1)}`, `for ${lasting(span.end - span.start)}`);
    return lines.join("\n");
  }
}
