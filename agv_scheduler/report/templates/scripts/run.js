// The run that payload.py has packed, and what it says of any moment.

async function unpackRun(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const run = await new Response(stream).json();
  run.map.nodes = run.map.nodes.map(([name, x, y]) => ({ name, x, y, places: [] }));
  for (const [node, title] of run.map.places) run.map.nodes[node].places.push(title);
  run.vehicles = run.vehicles.map((data, index) => new Vehicle(data, index, run.map.nodes));
  for (const task of run.tasks.filter((task) => task.loaded !== null).sort((a, b) => a.loaded - b.loaded)) {
    run.vehicles[task.vehicle].transports.push(task);
  }
  for (const event of run.events) {
    event.end ??= Infinity;
    if (event.kind !== EVENT.CLOSE) run.vehicles[event.subject].stops.push(event);
  }
  return run;
}

function runningSums(differences) {
  let sum = 0;
  return differences.map((difference) => (sum += difference));
}

const isActiveAt = (event, time) => event.start <= time && time < event.end;

// One vehicle through the run. Entry i of its columns is the stretch that ends at times[i],
// and the pose after it.
class Vehicle {
  constructor({ milliseconds, nodes, ...rest }, index, mapNodes) {
    Object.assign(this, rest, { index, transports: [], stops: [] });
    this.times = runningSums(milliseconds).map((time) => time / 1000);
    this.nodes = runningSums(nodes).map((node) => mapNodes[node]);
    this.spans = [];
    for (let i = 1; i < this.times.length; i++) {
      const activity = this.activities[i];
      const start = this.times[i - 1];
      const end = this.times[i];
      if (end === start) continue;
      if (this.spans.at(-1)?.activity === activity) this.spans.at(-1).end = end;
      else this.spans.push({ activity, start, end });
    }
    this.spanEnds = this.spans.map((span) => span.end);
  }

  spanAt(time) {
    return this.spans[countUpTo(this.spanEnds, time)];
  }

  spansBetween(start, end) {
    return this.spans.slice(countUpTo(this.spanEnds, start), countUpTo(this.spanEnds, end) + 1);
  }

  activityAt(time) {
    return this.spanAt(time)?.activity ?? IDLE;
  }

  // Null for a vehicle whose position the record never gives.
  poseAt(time) {
    const before = countUpTo(this.times, time) - 1;
    const after = Math.min(before + 1, this.times.length - 1);
    const [from, to] = [this.nodes[before], this.nodes[after]];
    if (!from) return null;
    const share = after > before ? (time - this.times[before]) / (this.times[after] - this.times[before]) : 0;
    const turn = ((this.headings[after] - this.headings[before] + 540) % 360) - 180;
    return {
      x: from.x + (to.x - from.x) * share,
      y: from.y + (to.y - from.y) * share,
      heading: this.headings[before] + turn * (from === to ? share : 1),
      from,
      to,
    };
  }

  // The nodes still to come before the vehicle next handles a load, charges or rests.
  routeAhead(time) {
    const route = [];
    for (let i = countUpTo(this.times, time); [EMPTY, LOADED, WAITING].includes(this.activities[i]); i++) {
      route.push(this.nodes[i]);
    }
    return route;
  }

  // The task on board, or else the next that the vehicle will load.
  taskAt(time) {
    return this.transports.find((task) => (task.delivered ?? Infinity) > time);
  }

  socAt(time) {
    if (!this.socs.length) return null;
    const after = Math.min(countUpTo(this.socTimes, time), this.socs.length - 1);
    const [start, end] = [this.socTimes[after - 1], this.socTimes[after]];
    const share = end > start ? (time - start) / (end - start) : 1;
    return this.socs[after - 1] + (this.socs[after] - this.socs[after - 1]) * share;
  }

  stopAt(time) {
    return this.stops.find((stop) => isActiveAt(stop, time));
  }

  get title() {
    return this.type ? `${this.name} (${this.type})` : this.name;
  }

  describe(time) {
    const pose = this.poseAt(time);
    const task = this.taskAt(time);
    const soc = this.socAt(time);
    const stop = this.stopAt(time);
    const where = !pose ? "" : pose.from === pose.to ? ` at ${pose.to.name}` : `, ${pose.from.name} to ${pose.to.name}`;
    return [
      ACTIVITIES[this.activityAt(time)] + where,
      stop && `${stop.kind === EVENT.FAIL ? "failed" : "paused"} since ${clock(stop.start)}`,
      task && `${task.loaded <= time ? "task" : "next task"} ${task.id}${task.stations && `: ${task.stations}`}`,
      soc !== null && `battery ${soc.toFixed(0)} %`,
    ].filter(Boolean).join("\n");
  }
}
