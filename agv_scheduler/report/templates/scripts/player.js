// The moment, the period and the vehicle that the page shows, and the controls that change them.

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const SHORTEST_PERIOD = 2;

// Sends "time", "period" and "chosen" events.
class Player extends EventTarget {
  chosen = null;
  frame = null;

  constructor(run) {
    super();
    this.run = run;
    this.time = run.start;
    this.length = run.horizon - run.start;
    this.period = [run.start, run.horizon];
    // A run plays in a minute or two, unless that would make the vehicles flicker.
    const usual = SPEEDS.find((speed) => speed >= clamp(this.length / 150, 1, 50));
    byId("speed").append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed, false, speed === usual)));
    byId("chosen").append(...run.vehicles.map((vehicle) => new Option(vehicle.name, vehicle.index)));

    byId("play").addEventListener("click", () => (this.frame === null ? this.play() : this.pause()));
    byId("scrubber").addEventListener("input", (event) => this.seek(event.target.valueAsNumber));
    byId("scrubber").addEventListener("keydown", (event) => this.press(event));
    byId("chosen").addEventListener("change", (event) => this.choose(run.vehicles[event.target.value]));
    byId("all-time").addEventListener("click", () => this.showPeriod(run.start, run.horizon));
  }

  on(kinds, listener) {
    for (const kind of kinds) this.addEventListener(kind, listener);
  }

  play() {
    if (this.time >= this.run.horizon) this.seek(this.run.replayStart);
    let last = null;
    const advance = (now) => {
      // A hidden tab gets no frames, and should not leap ahead when it is shown again.
      const seconds = Math.min(0.5, (now - (last ?? now)) / 1000);
      last = now;
      this.seek(this.time + seconds * Number(byId("speed").value));
      if (this.time < this.run.horizon) this.frame = requestAnimationFrame(advance);
      else this.pause();
    };
    this.frame = requestAnimationFrame(advance);
    byId("play").textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    byId("play").textContent = "Play";
  }

  press(event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (direction) this.seek(this.time + direction * (event.shiftKey ? 10 : 1));
    else if (event.key === " ") byId("play").click();
    else return;
    event.preventDefault();
  }

  seek(time) {
    this.time = clamp(time, this.run.start, this.run.horizon);
    byId("scrubber").value = this.time;
    byId("scrubber").ariaValueText = byId("now").textContent = this.run.clock.moment(this.time);
    this.dispatchEvent(new Event("time"));
  }

  choose(vehicle) {
    this.chosen = vehicle ?? null;
    byId("chosen").value = vehicle?.index ?? "";
    this.dispatchEvent(new Event("chosen"));
  }

  showPeriod(start, end) {
    const length = Math.min(this.length, Math.max(SHORTEST_PERIOD, end - start));
    start = clamp(start, this.run.start, this.run.horizon - length);
    this.period = [start, start + length];
    byId("all-time").disabled = length === this.length;
    this.dispatchEvent(new Event("period"));
  }
}
