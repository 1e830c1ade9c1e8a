"""The drivers that an adapter's `driver` parameter can name.

Another package adds one as an entry point in the group `agv_scheduler.drivers`.
"""

from collections.abc import Callable
from importlib.metadata import entry_points
from typing import cast

from agv_scheduler.model.site import Site
from agv_scheduler.ros.adapter.surroundings import Surroundings
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.vehicle.driver import Driver
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.noisy import FASTEST, NoisyDriver
from agv_scheduler.vehicle.simulated import SimulatedDriver
from agv_scheduler.vehicle.tuning import NavigationParameters

DriverFactory = Callable[[FleetNode, Site, str], Driver]
"""Takes the adapter's node, for topics and parameters of its own, the site and the vehicle."""

_BLIND_LANES = 4
"""A simulated vehicle that could not drive this many lanes blind would get lost now and then."""


def _exact(node: Surroundings, site: Site, vehicle: str) -> Driver:
    _warn_of_real_time(node, vehicle)
    return SimulatedDriver(site, vehicle)


def _simulated(node: Surroundings, site: Site, vehicle: str) -> Driver:
    tuning = node.declare(NavigationParameters, "navigation.")
    errors = node.declare(NoiseParameters, "simulation.")
    try:
        _check_spacing(site, vehicle, tuning.max_blind_distance / _BLIND_LANES)
        if (speed := site.type_of(vehicle).speed) > FASTEST:
            raise ValueError(f"its speed is {speed:g} m/s")
    except ValueError as error:
        node.complain(
            f"{error}, too much for the navigation; {vehicle!r} is simulated without noise"
        )
        return _exact(node, site, vehicle)
    _warn_of_real_time(node, vehicle)
    return NoisyDriver(site, vehicle, tuning, errors)


def _hardware(node: FleetNode, site: Site, vehicle: str) -> Driver:
    from agv_scheduler.ros.adapter.hardware import HardwareDriver

    tuning = node.declare(NavigationParameters, "navigation.")
    try:
        _check_spacing(site, vehicle, tuning.max_blind_distance)
    except ValueError as error:
        cause = f"{error}; lay a code between them, or allow more"
        raise node.bad_parameter("navigation.max_blind_distance", cause) from None
    return HardwareDriver(node, site, vehicle, tuning)


def _vda5050(node: Surroundings, site: Site, vehicle: str) -> Driver:
    from agv_scheduler.vda5050.broker import BadSetting, Broker, BrokerSettings
    from agv_scheduler.vda5050.connection import Timing
    from agv_scheduler.vda5050.driver import VdaDriver

    identity = site.vehicles[vehicle].vda5050
    if identity is None:
        raise node.bad_parameter("driver", f"the site gives {vehicle!r} no key vda5050")
    settings = node.declare(BrokerSettings, "vda5050.")
    timing = node.declare(Timing, "vda5050.")
    try:
        broker = Broker(settings, identity.topic, vehicle=vehicle)
    except BadSetting as error:
        raise node.bad_parameter(f"vda5050.{error.name}", str(error)) from None
    node.inform(f"looking for {identity.topic} at {broker.address}")
    if broker.exposes_password:
        node.complain(f"the password goes to {broker.address} unencrypted; use mqtts://")
    return VdaDriver(site, vehicle, broker, timing, node.complain)


def _check_spacing(site: Site, vehicle: str, max_length: float) -> None:
    """Raises ValueError if the vehicle may have to drive further than this between two codes."""
    for lane in site.layout.lanes:
        length = site.layout.length(lane.origin, lane.to)
        if length > max_length and lane.admits(site.vehicles[vehicle].type):
            ends = f"{lane.origin!r} and {lane.to!r}"
            raise ValueError(f"the codes of {ends} are {length:.1f} m apart")


def _warn_of_real_time(node: Surroundings, vehicle: str) -> None:
    if not node.on_sim_time:
        node.complain(
            f"{vehicle!r} is simulated in real time: no real vehicle will move. "
            "For a real one, name its driver: `up --driver hardware`, or driver:=hardware"
        )


_WITHOUT_TOPICS = {"simulated": _simulated, "exact": _exact, "vda5050": _vda5050}
"""Those that can share a node."""
_BUILT_IN: dict[str, DriverFactory] = {
    "simulated": _simulated,
    "exact": _exact,
    "hardware": _hardware,
    "vda5050": _vda5050,
}


def choose_driver(asked: str, node: Surroundings, site: Site, vehicle: str) -> str:
    """The site overrides the parameter, except in a simulation, which moves nothing real."""
    if site.vehicles[vehicle].vda5050 is None or asked == "vda5050":
        return asked
    if not node.on_sim_time:
        return "vda5050"
    node.complain(f"on a simulated clock {vehicle!r} is not driven over VDA 5050")
    return asked


def driver_named(name: str) -> DriverFactory:
    """Raises ValueError if none is installed."""
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    added = entry_points(group="agv_scheduler.drivers")
    if name not in added.names:
        known = ", ".join([*_BUILT_IN, *sorted(added.names)])
        raise ValueError(f"there is no driver {name!r}; installed are: {known}")
    return cast(DriverFactory, added[name].load())


def make_driver(name: str, node: Surroundings, site: Site, vehicle: str) -> Driver:
    if name in _WITHOUT_TOPICS:
        return _WITHOUT_TOPICS[name](node, site, vehicle)
    try:
        make = driver_named(name)
    except ValueError as error:
        raise node.bad_parameter("driver", str(error)) from None
    if not isinstance(node, FleetNode):
        raise node.bad_parameter("driver", f"{name!r} needs an adapter_node of its own")
    return make(node, site, vehicle)
