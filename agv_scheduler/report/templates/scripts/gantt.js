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
    const [since, until] = this.player.period;
    const times = vehicle.cargoTimes;
    for (let i = Math.max(0, countUpTo(times, since) - 1); times[i] <= until; i++) {
      const cargo = vehicle.cargoes[i];
      const [from, to] = [times[i], Math.min(times[i + 1] ?? Infinity, this.run.horizon)];
      if (!cargo.length || this.x(to) - this.x(from) < 12) continue;
      // Without a gap, two tasks in a row would look like one.
      pen.clearRect(this.x(from) - 0.5, y - this.pitch / 2, 1, this.pitch);
      const names = [cargo.map((task) => task.id).join(" "), ...(cargo.length > 1 ? [`${cargo.length} loads`, `${cargo.length}×`] : [])];
      this.drawLabel(pen, names, this.longestDrive(vehicle, from, to), y, COLOURS.WHITE, ACTIVITY_COLOURS[LOADED]);
    }
    for (const { station, start, end } of vehicle.calls) {
      this.drawLabel(pen, [station], [start, end], y, COLOURS.TEXT, ACTIVITY_COLOURS[HANDLING]);
    }
  }

  // The longest stretch in view, between these times, without handling or a stoppage.
  longestDrive(vehicle, from, to) {
    const [since, until] = [Math.max(from, this.player.period[0]), Math.min(to, this.player.period[1])];
    const [first, after] = vehicle.spansBetween(since, until);
    let [longest, start] = [[since, since], since];
    for (let span = first; span < after; span++) {
      const end = Math.min(until, vehicle.spanEnds[span]);
      if (![LOADED, WAITING].includes(vehicle.spanActivities[span])) start = end;
      else if (end - start > longest[1] - longest[0]) longest = [start, end];
    }
    return longest;
  }

  // The first of the texts that fits between two times, if any does.
  drawLabel(pen, texts, [from, to], y, colour, halo) {
    const [start, end] = [Math.max(this.left, this.x(from)), Math.min(this.right, this.x(to))];
    const text = end > start && texts.find((text) => pen.measureText(text).width <= end - start);
    if (text) write(pen, text, (start + end) / 2, y + 0.5, { colour, halo });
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
