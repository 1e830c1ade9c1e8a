// The floor at the player's moment.

// Makes a scene of each moment of the run.
class Replay {
  constructor(run, player) {
    Object.assign(this, { run, player });
    this.view = new FloorView(run.map, {
      clicked: (shown) => player.choose(shown?.source),
      describe: ({ source }) => `${source.titleAt(player.time)}\n${source.describe(player.time)}`,
    });
    player.on(["time", "chosen"], () => this.view.show(this.scene()));
    player.on(["chosen"], () => {
      const chosen = this.view.scene.vehicles.find((vehicle) => vehicle.isChosen);
      if (chosen) this.view.find(chosen);
    });
  }

  scene() {
    const { run, player: { time, chosen } } = this;
    const vehicles = run.vehicles.map((vehicle) => this.shown(vehicle)).filter(Boolean);
    const chosenPose = chosen?.poseAt(time);
    return {
      floor: run.floorAt(time),
      vehicles,
      routes: chosenPose ? chosen.routeAhead(time, chosenPose) : [],
      closed: run.subjectsAt(EVENT.CLOSE, time),
      devices: run.devicesAt(time),
      note: time < run.replayStart - 1e-3 ? `The replay begins at ${run.clock.moment(run.replayStart)}.` : "",
    };
  }

  // Null while the vehicle is not to be seen.
  shown(vehicle) {
    const { time, chosen } = this.player;
    const pose = vehicle.poseAt(time);
    if (!pose) return null;
    const activity = vehicle.activityAt(time);
    return {
      source: vehicle,
      name: vehicle.name,
      pose,
      body: vehicle.bodyAt(time),
      radius: inForceAt(vehicle.builds, time).radius,
      fill: ACTIVITY_COLOURS[activity],
      isDark: [LOADED, WAITING].includes(activity) || activity > IDLE,
      loads: vehicle.cargoAt(time).length,
      isChosen: vehicle === chosen,
      isStopped: Boolean(vehicle.stopAt(time)),
    };
  }
}
