// One of vda-5050-lib's virtual vehicles, which notes every change of its state in a file.
const fs = require("fs");
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const settings = JSON.parse(process.argv[2]);
const { broker, name, position, level, loads, severalLoads, diary, freezeFile } = settings;

class Vehicle extends AgvController {
  onStateChanged() {
    const state = this.currentState;
    if (!state.agvPosition) return;
    const { x, y } = state.agvPosition;
    const entry = {
      time: Date.now() / 1000,
      x,
      y,
      theta: state.agvPosition.theta,
      driving: state.driving,
      paused: state.paused,
      loads: state.loads,
      level: state.batteryState.batteryCharge,
      charging: state.batteryState.charging,
      errors: state.errors.map((error) => error.errorDescription ?? error.errorType),
      actions: state.actionStates.map((action) => `${action.actionType} ${action.actionStatus}`),
    };
    fs.appendFileSync(diary, JSON.stringify(entry) + "\n");

    // It stops its own process, so that however slow the test is, it finds it amid a lane.
    const released = state.nodeStates.filter((node) => node.released).length;
    const amidLane = Math.abs(x - Math.round(x)) + Math.abs(y - Math.round(y)) > 0.1;
    if (state.driving && amidLane && released >= 2 && fs.existsSync(freezeFile)) {
      fs.unlinkSync(freezeFile);
      process.kill(process.pid, "SIGSTOP");
    }
  }
}

// A pallet does not vanish when its vehicle reboots.
class Adapter extends VirtualAgvAdapter {
  attach(context) {
    super.attach(context);
    this.loads = loads ?? [];
    if (this.loads.length) {
      this.vehicleState.currentLoad = loads[0];
      this.controller.updatePartialState({ loads });
    }
  }

  // The library's own lift holds one load. This one has a position for each value of `lhd`.
  get actionDefinitions() {
    const definitions = super.actionDefinitions;
    if (!severalLoads) return definitions;
    const given = (action, key) => action.actionParameters.find((p) => p.key === key)?.value;
    const at = (action) => this.loads.find((load) => load.loadPosition === given(action, "lhd"));
    const [pick, drop] = ["pick", "drop"].map((t) => definitions.find((d) => d.actionType === t));
    pick.actionExecutable = (action) => (at(action) ? "the position is taken" : "");
    pick.transitions.FINISHED.linkedState = ({ action }) => {
      const load = { loadId: given(action, "loadId"), loadPosition: given(action, "lhd") };
      return { loads: (this.loads = [...this.loads, load]) };
    };
    drop.actionExecutable = (action) =>
      at(action) && at(action).loadId === given(action, "loadId") ? "" : "that load is not there";
    drop.transitions.FINISHED.linkedState = ({ action }) => ({
      loads: (this.loads = this.loads.filter((load) => load !== at(action))),
    });
    return definitions;
  }
}

new Vehicle(
  { manufacturer: "virtual", serialNumber: name },
  { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl: broker } },
  { agvAdapterType: Adapter, publishVisualizationInterval: 0 },
  {
    initialPosition: { mapId: "hall", lastNodeId: "", ...position },
    initialBatteryCharge: level,
    fullBatteryChargeTime: 1 / 120,
    vehicleSpeed: 1,
    timeLapse: 4,
    tickRate: 25,
  },
).start();
