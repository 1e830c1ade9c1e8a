// What the charts over time share: the axis, the playhead, clicking to seek and dragging to zoom.

const TICK_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const STACK_WIDTH = 3;
const STACKED = [LOADED, EMPTY, RIDING, HANDLING, WAITING, CHARGING, ...[...ACTIVITIES.keys()].slice(IDLE + 1)];

// A subclass gives drawPlot(pen), drawMargins(pen) and explain(time, y), and may give drawLabels(pen).
class TimeChart {
  left = 96;

  constructor(host, run, player, top, plotHeight) {
    Object.assign(this, { run, player, top, bottom: top + plotHeight });
    this.canvas = element("canvas");
    this.canvas.style.height = `${this.bottom + (run.calendar ? 36 : 40)}px`;
    [this.playhead, this.range] = ["playhead", "range"].map((className) => element("div", { className }));
    for (const band of [this.playhead, this.range]) {
      Object.assign(band.style, { top: `${top}px`, height: `${plotHeight}px` });
    }
    host.append(this.canvas, this.playhead, this.range);

    const inPlot = (x) => clamp(x, this.left, this.right);
    addTooltip(host, (x, y) => (x === inPlot(x) && y <= this.bottom ? this.explain(this.timeAt(x), y) : ""));
    addGestures(host, {
      clicked: (x, y) => this.click(x, y),
      dragged: ([from], _, [to]) => {
        const [start, end] = [inPlot(Math.min(from, to)), inPlot(Math.max(from, to))];
        Object.assign(this.range.style, { left: `${start}px`, width: `${end - start}px` });
      },
      dropped: ([from], [to]) => {
        this.range.style.width = 0;
        const [start, end] = [inPlot(Math.min(from, to)), inPlot(Math.max(from, to))];
        if (end - start > 5) player.showPeriod(this.timeAt(start), this.timeAt(end));
      },
    });
    player.on(["time"], () => this.movePlayhead());
    player.on(["period", "chosen"], () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  x(time) {
    const [start, end] = this.player.period;
    return this.left + ((time - start) / (end - start)) * (this.right - this.left);
  }

  timeAt(x) {
    const [start, end] = this.player.period;
    return start + ((x - this.left) / (this.right - this.left)) * (end - start);
  }

  shows(time) {
    return this.player.period[0] <= time && time <= this.player.period[1];
  }

  click(x) {
    if (x >= this.left) this.player.seek(this.timeAt(Math.min(x, this.right)));
  }

  movePlayhead() {
    this.playhead.hidden = !this.shows(this.player.time);
    this.playhead.style.transform = `translateX(${this.x(this.player.time)}px)`;
  }

  draw() {
    const pen = clearedPen(this.canvas);
    this.right = Math.max(this.left + 50, this.canvas.clientWidth - 24);
    this.drawFleetStoppages(pen);
    this.drawTimeAxis(pen);
    this.drawMargins(pen);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top - 2, this.right - this.left, this.bottom - this.top + 4);
    pen.clip();
    this.drawPlot(pen);
    for (const { at } of this.run.changes) {
      strokeLine(pen, [[this.x(at), this.top - 2], [this.x(at), this.bottom]], COLOURS.SITE_CHANGE, 1.5);
    }
    pen.restore();
    this.drawLabels?.(pen);
    this.movePlayhead();
  }

  // Each is a time, its label, and a second line if any.
  ticks() {
    const [start, end] = this.player.period;
    const { clock, calendar } = this.run;
    const labelWidth = calendar ? 66 : end > 3600 && end - start < 600 ? 110 : 80;
    const least = ((end - start) * labelWidth) / (this.right - this.left);
    const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? Math.ceil(least / DAY) * DAY;
    return clock.ticks(start, end, step);
  }

  drawTimeAxis(pen) {
    const free = [0, 0];
    for (const [time, ...lines] of this.ticks()) {
      const x = Math.round(this.x(time)) + 0.5;
      strokeLine(pen, [[x, this.top], [x, this.bottom + 4]], COLOURS.GRID);
      lines.forEach((text, line) => {
        const half = pen.measureText(text).width * (line ? 0.58 : 0.5);
        const middle = Math.min(x, this.canvas.clientWidth - half);
        if (!text || middle - half < free[line]) return;
        free[line] = middle + half + 4;
        write(pen, text, middle, this.bottom + 13 + 14 * line, { bold: line > 0 });
      });
    }
    if (!this.run.calendar) write(pen, "time since the fleet started", (this.left + this.right) / 2, this.bottom + 31);
  }

  drawFleetStoppages(pen) {
    pen.fillStyle = COLOURS.STALE_OVERLAY;
    for (const [start, end] of this.run.fleetStoppages) {
      const [from, to] = [start, end].map((time) => clamp(this.x(time), this.left, this.right));
      pen.fillRect(from, this.top, to - from, this.bottom - this.top);
    }
  }

  drawChangeLabels(pen, y) {
    let free = 0;
    for (const { at, number } of this.run.changes.filter(({ at }) => this.shows(at))) {
      if (this.x(at) < free) continue;
      free = this.x(at) + 26;
      write(pen, `S${number}`, this.x(at), y, { colour: COLOURS.SITE_CHANGE, bold: true, halo: COLOURS.WHITE });
    }
  }

  explainChange(time) {
    const near = this.run.changes.filter(({ at }) => Math.abs(this.x(at) - this.x(time)) < 10);
    return near
      .flatMap(({ at, changes }) => [`site changed at ${this.run.clock.moment(at)}`, ...changes.slice(0, 5)])
      .join("\n");
  }

  // For each activity, how many of these vehicles were in it on average, in each narrow column.
  means(vehicles) {
    const columns = (this.right - this.left) / STACK_WIDTH;
    const [start, end] = this.player.period;
    const columnAt = (time) => clamp(((time - start) / (end - start)) * columns, 0, columns);
    const means = ACTIVITIES.map(() => new Float64Array(Math.ceil(columns)));
    for (const vehicle of vehicles) {
      const [first, after] = vehicle.spansBetween(start, end);
      for (let span = first; span < after; span++) {
        const from = columnAt(vehicle.spanStart(span));
        const to = columnAt(vehicle.spanEnds[span]);
        for (let column = Math.floor(from); column < to; column++) {
          means[vehicle.spanActivities[span]][column] += Math.min(to, column + 1) - Math.max(from, column);
        }
      }
    }
    return means;
  }

  // Stacks those means upwards from `bottom`, each vehicle `unit` pixels high.
  drawStacks(pen, vehicles, bottom, unit) {
    const means = this.means(vehicles);
    const below = new Float64Array(means[0].length);
    for (const activity of STACKED) {
      pen.fillStyle = ACTIVITY_COLOURS[activity];
      means[activity].forEach((count, column) => {
        below[column] += count;
        if (count) pen.fillRect(this.left + column * STACK_WIDTH, bottom - below[column] * unit, STACK_WIDTH, count * unit);
      });
    }
  }

  y(value, highest) {
    return this.bottom - (value / highest) * (this.bottom - this.top);
  }

  drawValueAxis(pen, highest, title) {
    const step = Math.max(1, roundAbove(highest / 5));
    for (let value = 0; value <= highest; value += step) {
      const y = Math.round(this.y(value, highest)) + 0.5;
      strokeLine(pen, [[this.left - 4, y], [this.right, y]], COLOURS.GRID);
      write(pen, grouped(value), this.left - 8, y, { align: "right" });
    }
    pen.save();
    pen.translate(this.left - 56, (this.top + this.bottom) / 2);
    pen.rotate(-Math.PI / 2);
    write(pen, title, 0, 0);
    pen.restore();
  }
}
