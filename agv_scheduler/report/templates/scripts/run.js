// The run that payload.py has packed, and what it says of any moment.

const MOST_LOADS_LISTED = 6;

async function unpackRun(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const run = await new Response(stream).json();
  run.clock = run.calendar ? new SiteClock(run.calendar) : new FleetClock();
  run.map = unpackMap(run.map);
  run.changes = run.revisions.slice(1);
  run.floorAt = (time) => run.map.floors[inForceAt(run.revisions, time).floor];
  run.vehicles = run.vehicles.map((data, index) => new Vehicle(data, index, run));
  run.tasks = unpackTasks(run.tasks);
  for (const task of run.tasks.filter((task) => task.loaded !== null).sort((a, b) => a.loaded - b.loaded)) {
    run.vehicles[task.vehicle]?.transports.push(task);
  }
  for (const vehicle of run.vehicles) vehicle.sortOutLoads();
  for (const event of run.events) {
    event.end ??= Infinity;
    if ([EVENT.PAUSE, EVENT.FAIL].includes(event.kind)) run.vehicles[event.subject].stops.push(event);
  }
  run.subjectsAt = (kind, time) =>
    run.events.filter((event) => event.kind === kind && isActiveAt(event, time)).map((event) => event.subject);
  for (const device of run.devices) device.times = secondsOf(device.milliseconds);
  run.devicesAt = (time) => devicesAt(run, time);
  return run;
}

// The state of each door and lift, by its name.
function devicesAt(run, time) {
  const jammed = run.subjectsAt(EVENT.JAM, time);
  return new Map(run.devices.map(({ name, times, states }) => {
    const [position, target, vehicle] = states[Math.max(0, countUpTo(times, time) - 1)];
    return [name, { position, target, vehicle, hindrance: jammed.includes(name) ? "jammed" : "" }];
  }));
}

function unpackTasks(columns) {
  const [released, loaded, ended] = [columns.released, columns.loaded, columns.ended].map(secondsOf);
  const tasks = columns.id.map((id, i) => ({
    id,
    stations: columns.stations[i],
    vehicle: columns.vehicle[i],
    delivered: Boolean(columns.delivered[i]),
    released: released[i],
    loaded: loaded[i],
    ended: ended[i] ?? Infinity,
  }));
  for (const [index, due, after, earliest] of columns.conditions) Object.assign(tasks[index], { due, after, earliest });
  return tasks;
}

// Null stays null.
function runningSums(differences) {
  let sum = 0;
  return differences.map((difference) => (difference === null ? null : (sum += difference)));
}

const secondsOf = (differences) => runningSums(differences).map((time) => time && time / 1000);
const inForceAt = (changes, time) => changes.findLast((change) => change.at <= time) ?? changes[0];
const isActiveAt = (event, time) => event.start <= time && time < event.end;

// One vehicle through the run. Entry i of its columns is the stretch that ends at times[i],
// and the pose after it. Stretches of one activity in a row make a span.
class Vehicle {
  constructor({ milliseconds, nodes, socTimes, calls, ...rest }, index, run) {
    Object.assign(this, rest, { index, run, transports: [], stops: [], spanEnds: [], spanActivities: [] });
    this.builds = this.builds.map((build) => ({ ...build, bodies: build.bodies.map((body) => body && new Body(body)) }));
    this.times = secondsOf(milliseconds);
    this.socTimes = secondsOf(socTimes);
    this.nodes = runningSums(nodes);
    this.calls = calls.map(([task, station, start, end]) => ({ task, station, start, end }));
    this.callTimes = this.calls.map((call) => call.start);
    for (let i = 1; i < this.times.length; i++) {
      if (this.times[i] === this.times[i - 1]) continue;
      if (this.spanActivities.at(-1) === this.activities[i]) this.spanEnds.pop();
      else this.spanActivities.push(this.activities[i]);
      this.spanEnds.push(this.times[i]);
    }
  }

  // Cuts the run wherever a load comes or goes. Entry i of `cargoes` holds from cargoTimes[i] on.
  sortOutLoads() {
    this.loadTimes = this.transports.map((task) => task.loaded);
    this.cargoTimes = [...new Set(this.transports.flatMap((task) => [task.loaded, task.ended]))].sort((a, b) => a - b);
    let [cargo, next] = [[], 0];
    this.cargoes = this.cargoTimes.map((time) => {
      const after = countUpTo(this.loadTimes, time);
      cargo = [...cargo, ...this.transports.slice(next, after)].filter((task) => task.ended > time);
      next = after;
      return cargo;
    });
  }

  // At the very end of a live period, the last span still holds.
  spanAt(time) {
    const index = countUpTo(this.spanEnds, this.run.live ? Math.min(time, this.run.horizon - 0.002) : time);
    if (index === this.spanEnds.length) return undefined;
    return { activity: this.spanActivities[index], start: this.spanStart(index), end: this.spanEnds[index] };
  }

  spanStart(index) {
    return index ? this.spanEnds[index - 1] : this.times[0];
  }

  // The first index, and the one after the last.
  spansBetween(start, end) {
    return [countUpTo(this.spanEnds, start), Math.min(this.spanEnds.length, countUpTo(this.spanEnds, end) + 1)];
  }

  activityAt(time) {
    return this.spanAt(time)?.activity ?? IDLE;
  }

  // Null while the vehicle is off the floor, or the page does not have its position.
  poseAt(time) {
    const before = Math.max(0, countUpTo(this.times, time) - 1);
    const after = Math.min(before + 1, this.times.length - 1);
    const { nodes } = this.run.floorAt(time);
    const from = nodes[this.nodes[before]];
    const to = nodes[this.nodes[after]] ?? from;
    if (!from || time < this.run.replayStart - 1e-3) return null;
    const length = this.times[after] - this.times[before];
    const share = length > 0 ? (time - this.times[before]) / length : 0;
    const arrival = this.headings[after];
    if (from.level !== to.level) return { x: from.x, y: from.y, heading: arrival, arrival, from, to, share, ridesTo: to };
    const curve = from.curves.get(to);
    const { x, y, bend = 0 } = curve ? alongCurve(curve, share) : between(from, to, share);
    const toTurn = from === to ? turnBetween(this.headings[before], arrival) * (1 - share) : bend;
    return { x, y, heading: arrival - toTurn, arrival, from, to, share };
  }

  // Null while it is a disc. The loaded footprint holds from the start of a load.
  bodyAt(time) {
    const [empty, loaded] = inForceAt(this.builds, time).bodies;
    return loaded && (this.cargoAt(time).length || this.activityAt(time) === HANDLING) ? loaded : empty;
  }

  // The lines from this pose to where the vehicle next handles a load, charges or rests. A ride ends each.
  routeAhead(time, pose) {
    const lines = [[pose]];
    const { nodes } = this.run.floorAt(time);
    let { from, share } = pose;
    for (let i = countUpTo(this.times, time); [EMPTY, LOADED, RIDING, WAITING].includes(this.activities[i]); i++) {
      const to = nodes[this.nodes[i]];
      if (!to) continue;
      if (from.level === to.level) lines.at(-1).push(...restOfLane(from, to, share));
      else lines.push([to]);
      [from, share] = [to, 0];
    }
    return lines;
  }

  // The tasks on board, oldest first.
  cargoAt(time) {
    return this.cargoes[countUpTo(this.cargoTimes, time) - 1] ?? [];
  }

  callAt(time) {
    const call = this.calls[countUpTo(this.callTimes, time) - 1];
    return call?.end > time ? call : undefined;
  }

  socAt(time) {
    if (!this.socs.length || this.activityAt(time) === OFF_FLOOR) return null;
    const after = Math.min(countUpTo(this.socTimes, time), this.socs.length - 1);
    const before = Math.max(0, after - 1);
    const [start, end] = [this.socTimes[before], this.socTimes[after]];
    const share = end > start ? clamp((time - start) / (end - start), 0, 1) : 1;
    return this.socs[before] + (this.socs[after] - this.socs[before]) * share;
  }

  stopAt(time) {
    return this.stops.find((stop) => isActiveAt(stop, time));
  }

  titleAt(time) {
    const { type } = inForceAt(this.builds, time);
    return type ? `${this.name} (${type})` : this.name;
  }

  // Those on board, and the next if the vehicle is empty or stands by for it.
  describeTasks(time) {
    const line = (label, task) => `${label} ${task.id}${task.stations && `: ${task.stations}`}`;
    const cargo = this.cargoAt(time);
    const next = this.transports[countUpTo(this.loadTimes, time)];
    const lines = cargo.slice(0, MOST_LOADS_LISTED).map((task) => line("task", task));
    if (cargo.length > lines.length) lines.push(`and ${cargo.length - lines.length} more on board`);
    if (!next || (cargo.length && this.activityAt(time) !== IDLE)) return lines;
    lines.push(line("next task", next));
    if (next.earliest > time) lines.push(`booked for ${this.run.clock.moment(next.earliest)}`);
    if (next.after && next.due > Math.max(time, next.earliest)) lines.push(`follows ${next.after}`);
    return lines;
  }

  describe(time) {
    const pose = this.poseAt(time);
    const call = this.callAt(time);
    const soc = this.socAt(time);
    const stop = this.stopAt(time);
    const where = !pose ? "" : pose.from === pose.to ? ` at ${pose.to.name}` : `, ${pose.from.name} to ${pose.to.name}`;
    const gear = pose && isTailFirst(pose) ? ", tail first" : "";
    return [
      ACTIVITIES[this.activityAt(time)] + where + gear,
      call && `call${call.station && ` at ${call.station}`} for ${call.task}`,
      stop && `${stop.kind === EVENT.FAIL ? "failed" : "paused"} since ${this.run.clock.moment(stop.start)}`,
      ...this.describeTasks(time),
      soc !== null && `battery ${soc.toFixed(0)} %`,
    ].filter(Boolean).join("\n");
  }
}
