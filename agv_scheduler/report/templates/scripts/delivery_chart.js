// How many tasks ended in each hour or day. Failures and late ones are at the foot, where they compare.

const OUTCOMES = [
  ["failed", COLOURS.ERROR],
  ["rejected", COLOURS.PAUSED],
  ["late", COLOURS.HANDLING],
  ["on time", COLOURS.LOADED],
];

class DeliveryChart extends TimeChart {
  constructor(run, player) {
    super(byId("deliveries"), run, player, 22, 170);
    this.bars = run.deliveries.map(([start, end, onTime, late, failed, rejected]) =>
      ({ start, end, delivered: onTime + late, counts: [failed, rejected, late, onTime] }));
    this.highest = 1.25 * Math.max(2, ...this.bars.map(({ counts }) => counts.reduce((a, b) => a + b)));
  }

  drawMargins(pen) {
    this.drawValueAxis(pen, this.highest, "tasks");
    this.drawChangeLabels(pen, this.top - 11);
  }

  // A day's name goes under the middle of its bar.
  ticks() {
    const [start, end] = this.player.period;
    if (!this.run.calendar || end - start < 2 * DAY || !this.bars.some((bar) => bar.end - bar.start > DAY / 2)) {
      return super.ticks();
    }
    const middles = this.bars.map((bar) => (bar.start + bar.end) / 2).filter((time) => this.shows(time));
    return middles.map((time) => [time, ...this.run.clock.moment(time).split(" ", 2)]);
  }

  edges(bar) {
    return [bar.start, bar.end].map((time) => clamp(this.x(time), this.left, this.right));
  }

  drawPlot(pen) {
    for (const bar of this.bars) {
      const [from, to] = this.edges(bar);
      const gap = 0.14 * (to - from);
      bar.top = this.bottom;
      bar.counts.forEach((count, outcome) => {
        // One failure among thousands must still show.
        const height = count && Math.max(2, this.bottom - this.y(count, this.highest));
        bar.top -= height;
        pen.fillStyle = OUTCOMES[outcome][1];
        pen.fillRect(from + gap, bar.top, to - from - 2 * gap, height);
      });
    }
  }

  drawLabels(pen) {
    for (const bar of this.bars) {
      const [from, to] = this.edges(bar);
      const [failed] = bar.counts;
      const labels = [
        [bar.delivered, grouped(bar.delivered), COLOURS.CHART_TEXT],
        [failed, `${grouped(failed)} failed`, COLOURS.ERROR],
      ].filter(([count, text]) => count && pen.measureText(text).width < to - from);
      labels.forEach(([, text, colour], line) =>
        write(pen, text, (from + to) / 2, bar.top - 8 - 13 * line, { colour, halo: COLOURS.WHITE }));
    }
  }

  explain(time, y) {
    if (y < this.top) return this.explainChange(time);
    const { start, end, delivered, counts } = this.bars.find((bar) => time < bar.end) ?? this.bars.at(-1);
    const { clock } = this.run;
    const others = OUTCOMES.map(([name], outcome) => counts[outcome] && `${grouped(counts[outcome])} ${name}`);
    return [`from ${clock.moment(start)}`, `to ${clock.moment(end)}`, `${grouped(delivered)} delivered`]
      .concat(others.reverse().filter(Boolean))
      .join("\n");
  }
}
