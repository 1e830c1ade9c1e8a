"""The adapters of many vehicles in one ROS node.

They share the site, the clock, two timers and the publisher of their states. Each keeps its own
topics, service and files, and a fault in one restarts only that one.
"""

import gc
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

from rclpy.parameter import Parameter

import agv_scheduler.msg as msg
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.adapter.hosted_vehicle import HostedVehicle, Shared
from agv_scheduler.ros.adapter.restarting_adapter import Offer
from agv_scheduler.ros.adapter.running_adapter import has_place_for
from agv_scheduler.ros.adapter.surroundings import Parameters
from agv_scheduler.ros.launch.processes import OF_THE_PROCESS, own_prefix
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode, checked_parameters
from agv_scheduler.ros.parameters import AdapterHostParameters, AdapterParameters
from agv_scheduler.ros.site_revisions import follow_revisions

_POLL_SECONDS = 0.025
"""The longest pause between two looks for routes."""


class _VehicleSurroundings:
    """The node as one vehicle sees it: its own parameters win, and the log names it."""

    def __init__(self, node: "AdapterHostNode", vehicle: str, given: Mapping[str, Any]) -> None:
        self.on_sim_time = node.on_sim_time
        self._node = node
        self._vehicle = vehicle
        prefix = own_prefix(vehicle)
        self._own = {n.removeprefix(prefix): v for n, v in given.items() if n.startswith(prefix)}
        for name in self._own.keys() & OF_THE_PROCESS:
            raise node.bad_parameter(prefix + name, "all the vehicles of a process share this")
        self._own["vehicle"] = vehicle

    def nanoseconds(self) -> int:
        return self._node.nanoseconds()

    def declare(self, model: type[Parameters], prefix: str = "") -> Parameters:
        with self._node.lock:
            common = self._node.declared_values(model, prefix)
        values = {name: self._own.get(prefix + name, value) for name, value in common.items()}
        return checked_parameters(model, prefix, values, self.bad_parameter)

    def bad_parameter(self, name: str, cause: str) -> InputError:
        return InputError(f"the adapter of {self._vehicle!r}", cause, place=f"parameter {name}")

    def complain(self, message: str) -> None:
        with self._node.lock:
            self._node.complain(f"{self._vehicle}: {message}")

    def inform(self, message: str) -> None:
        with self._node.lock:
            self._node.inform(f"{self._vehicle}: {message}")


class AdapterHostNode(FleetNode):
    """Hosts those of its `vehicles` that the site has. Raises InputError if none can start."""

    def __init__(self) -> None:
        super().__init__("adapter_host_node")
        self.lock = threading.Lock()
        """Guards the parameters and the log, which adapters also use from threads."""
        given = {name: one.value for name, one in self.handle.get_parameters(Parameter).items()}
        vehicles = self.declare(AdapterHostParameters).vehicles
        self._around = {name: _VehicleSurroundings(self, name, given) for name in vehicles}
        self._settings = {name: self._around[name].declare(AdapterParameters) for name in vehicles}
        common = self._settings[vehicles[0]]
        topic = names.absolute(common.fleet_namespace, names.VEHICLE_STATES)
        states = self.create_publisher(msg.VehicleState, topic, qos.fleet_wide(len(vehicles)))
        threads = ThreadPoolExecutor(len(vehicles), thread_name_prefix="adapter")
        self._shared = Shared(self, states, cache(read_live_site), threads)
        self._offer: Offer | None = None
        self._hosted = {name: self._host(self._settings[name]) for name in self._settings}
        self._leaving: list[HostedVehicle] = []
        """Those that the site has lost. To wait for one that is stuck would hold up all."""
        faults = [one.adapter.fault for one in self._hosted.values()]
        if all(faults) and faults[0]:
            raise faults[0]
        follow_revisions(self, self._on_revision, common.fleet_namespace)
        self.create_timer(1 / common.control_rate, partial(self._serve, tick=True))
        self._poll = self.every_wall(_POLL_SECONDS, partial(self._serve, tick=False))
        gc.freeze()

    def close(self) -> None:
        # One that is stuck must not keep the others from stopping their vehicles.
        for hosted in sorted([*self._hosted.values(), *self._leaving], key=lambda one: one.busy):
            hosted.close()
        self._shared.threads.shutdown()

    def _host(self, settings: AdapterParameters) -> HostedVehicle:
        phase = list(self._settings).index(settings.vehicle) / len(self._settings)
        return HostedVehicle(self._shared, self._around[settings.vehicle], settings, phase)

    def _serve(self, tick: bool) -> None:
        for hosted in self._hosted.values():
            hosted.serve(self._offer, tick)
        for hosted in [one for one in self._leaving if not one.busy]:
            self._leaving.remove(hosted)
            hosted.close()
            hosted.remove_topics()
        self._poll.reset()

    def _on_revision(self, revision: SiteRevision, epoch: str) -> None:
        """Adapters come and go with the site's vehicles."""
        self._offer = revision, epoch
        for name, settings in self._settings.items():
            hosted = self._hosted.get(name)
            if has_place_for(settings, revision.site):
                if hosted is None:
                    self._hosted[name] = self._host(settings.model_copy(update={"site": ""}))
            elif hosted and hosted.adapter.would_obey(epoch):
                self._around[name].inform(f"stopping, since revision {revision.number} lacks it")
                self._leaving.append(self._hosted.pop(name))
