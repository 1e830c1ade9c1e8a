try {
  const run = await unpackRun(byId("run").textContent);
  for (const section of document.querySelectorAll(".listing")) new Listing(section, run);
  const player = new Player(run);
  new Replay(run, player);
  showStatus(run, player);
  if (run.deliveries) new DeliveryChart(run, player);
  new GanttChart(run, player);
  if (byId("fleet-chart")) new FleetChart(run, player);
  if (byId("battery")) new BatteryChart(run, player);
  player.seek(run.replayStart);
  document.body.classList.add("ready");
} catch (error) {
  const textContent = `This browser cannot show the replay and the charts: ${error.message}`;
  Object.assign(byId("problem"), { textContent, hidden: false });
  throw error;
}
