// The counts and the devices beside the replay, and what the chosen vehicle is doing.

function deviceLine([name, state]) {
  const line = element("li", { className: state.hindrance ? "problem" : "" });
  line.append(element("span", { textContent: name }), element("b", { textContent: stateText(state) }));
  return line;
}

function showStatus(run, player) {
  const timesOf = (tasks, time) => Float64Array.from(tasks, time).sort();
  // A simulation's record does not say when a task was dropped, so it counts only those that were loaded.
  const counted = run.tasks.filter((task) => run.live || task.loaded !== null);
  const carried = counted.filter((task) => task.loaded !== null);
  const fetched = (task) => task.loaded ?? task.ended;
  const moments = [
    timesOf(counted, (task) => Math.min(task.released ?? Infinity, fetched(task))),
    timesOf(counted, fetched),
    timesOf(carried, (task) => task.loaded),
    timesOf(carried, (task) => task.ended),
    timesOf(counted.filter((task) => task.delivered), (task) => task.ended),
  ];

  player.on(["time", "chosen"], () => {
    const { time, chosen } = player;
    const doing = ACTIVITIES.map(() => 0);
    for (const vehicle of run.vehicles) doing[vehicle.activityAt(time)]++;
    for (const line of byId("doing").children) {
      line.lastChild.textContent = grouped(doing[ACTIVITIES.indexOf(line.dataset.name)]);
    }
    // Times are rounded, and the end must still count the last delivery.
    const [released, gone, loaded, unloaded, delivered] = moments.map((all) => countUpTo(all, time + 1e-3));
    const counts = [released - gone, loaded - unloaded, delivered];
    byId("progress").querySelectorAll("b").forEach((cell, index) => (cell.textContent = grouped(counts[index])));
    byId("devices")?.replaceChildren(...[...run.devicesAt(time)].map(deviceLine));
    byId("chosen-name").textContent = chosen?.titleAt(time) ?? "";
    byId("chosen-status").textContent = chosen?.describe(time) ?? "Click a vehicle to see its task and its way ahead.";
    byId("chosen-status").className = chosen ? "" : "note";
  });
}
