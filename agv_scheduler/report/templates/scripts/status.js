// The counts beside the replay, and what the chosen vehicle is doing.

function showStatus(run, player) {
  const timesOf = (tasks, key) => Float64Array.from(tasks, (task) => task[key] ?? task.loaded).sort();
  // A record does not say when a task was dropped, so only those that were loaded are counted.
  const served = run.tasks.filter((task) => task.loaded !== null);
  const releases = timesOf(served, "released");
  const loads = timesOf(served, "loaded");
  const deliveries = timesOf(served.filter((task) => task.delivered !== null), "delivered");
  const fill = (id, counts) =>
    byId(id).querySelectorAll("b").forEach((cell, index) => (cell.textContent = grouped(counts[index])));

  player.on(["time", "chosen"], () => {
    const { time, chosen } = player;
    const doing = ACTIVITIES.map(() => 0);
    for (const vehicle of run.vehicles) doing[vehicle.activityAt(time)]++;
    fill("doing", doing);
    // The scrubber rounds, and its end must still count the last delivery.
    const [released, loaded, delivered] = [releases, loads, deliveries].map((all) => countUpTo(all, time + 1e-6));
    fill("progress", [Math.max(0, released - loaded), loaded - delivered, delivered]);
    byId("chosen-name").textContent = chosen?.title ?? "";
    byId("chosen-status").textContent = chosen?.describe(time) ?? "Click a vehicle to see its task and its way ahead.";
    byId("chosen-status").className = chosen ? "" : "note";
  });
}
