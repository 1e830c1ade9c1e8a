// What the charts over time share: the axis, the playhead, clicking to seek and dragging to zoom.

const TICK_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600];

// A subclass gives drawPlot(pen), drawMargins(pen) and explain(time, y).
class TimeChart {
  left = 96;

  constructor(host, run, player, top, plotHeight) {
    Object.assign(this, { run, player, top, bottom: top + plotHeight });
    this.canvas = element("canvas");
    this.canvas.style.height = `${this.bottom + 40}px`;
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
    this.drawTimeAxis(pen);
    this.drawMargins(pen);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top - 2, this.right - this.left, this.bottom - this.top + 4);
    pen.clip();
    this.drawPlot(pen);
    pen.restore();
    this.movePlayhead();
  }

  drawTimeAxis(pen) {
    const [start, end] = this.player.period;
    const least = ((end - start) * 80) / (this.right - this.left);
    const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? Math.ceil(least / 43200) * 43200;
    for (let time = Math.ceil(start / step) * step; time <= end; time += step) {
      const x = Math.round(this.x(time)) + 0.5;
      strokeLine(pen, [[x, this.top], [x, this.bottom + 4]], COLOURS.GRID);
      write(pen, clock(time), x, this.bottom + 13);
    }
    write(pen, `fleet time (${end >= 3600 ? "h:mm:ss" : "min:s"})`, (this.left + this.right) / 2, this.bottom + 31);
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
