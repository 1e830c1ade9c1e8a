"""The scheduler's paths, fetched from the path database node."""

import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from rclpy.client import Client
from rclpy.node import Node

import agv_scheduler.srv as srv
from agv_scheduler.model.site import Site
from agv_scheduler.paths.source import RankedPath
from agv_scheduler.ros import names, qos

# Small requests keep each answer quick, and its message small.
_PAIRS_A_REQUEST = 64
_TIMES_A_REQUEST = 16384
_POLL_SECONDS = 0.1
_LONGEST_TIMEOUT = 60.0

_Item = TypeVar("_Item")


class Closed(Exception):
    """The node is shutting down."""


class PathClients:
    """The clients of the path database's services, which outlast a change of the site."""

    def __init__(self, node: Node, timeout: float) -> None:
        self.timeout = timeout
        self.times = node.create_client(
            srv.GetTravelTimes, names.GET_TRAVEL_TIMES, qos_profile=qos.BURST
        )
        self.paths = node.create_client(srv.GetPaths, names.GET_PATHS, qos_profile=qos.BURST)

    def connect(self, site: Site) -> "RemotePaths":
        return RemotePaths(self, site)


class RemotePaths:
    """A `PathConnection` over ROS services. Its calls block, so never make one on the executor."""

    def __init__(self, clients: PathClients, site: Site) -> None:
        self.trouble = ""
        """Why a call is still waiting; empty if none is overdue."""
        self._site = site
        self._timeout = clients.timeout
        self._closed = threading.Event()
        self._times = clients.times
        self._paths = clients.paths

    def close(self) -> None:
        """Make waiting and later calls raise Closed."""
        self._closed.set()

    def connect(self) -> None:
        """Return once a path database for our site has answered."""
        for client in (self._times, self._paths):
            self._call(client, vehicle_type=next(iter(self._site.vehicle_types)))

    def times_to(self, vehicle_type: str, destinations: Sequence[str]) -> NDArray[np.float64]:
        columns = len(self._site.places)
        rows = [np.empty((0, columns))]
        for chunk in _chunks(destinations, max(1, _TIMES_A_REQUEST // max(1, columns))):
            answer = self._call(self._times, vehicle_type=vehicle_type, destinations=list(chunk))
            rows.append(np.array(answer.seconds).reshape(len(chunk), columns))
        return np.concatenate(rows)

    def paths(
        self, vehicle_type: str, pairs: Sequence[tuple[str, str]]
    ) -> list[tuple[RankedPath, ...]]:
        return [
            tuple(RankedPath(tuple(path.nodes), path.seconds, path.own) for path in pair.paths)
            for chunk in _chunks(pairs, _PAIRS_A_REQUEST)
            for pair in self._call(
                self._paths,
                vehicle_type=vehicle_type,
                origins=[origin for origin, _ in chunk],
                destinations=[destination for _, destination in chunk],
            ).pairs
        ]

    def _call(self, client: Client, **fields: Any) -> Any:
        request = client.srv_type.Request(site_digest=self._site.digest, **fields)
        timeout = self._timeout
        while not self._closed.is_set():
            if not client.service_is_ready():
                self.trouble = "waiting for the path database"
            elif (answer := self._ask(client, request, timeout)) is None:
                self.trouble = "the path database does not answer"
                timeout = max(timeout, min(2 * timeout, _LONGEST_TIMEOUT))
            elif answer.error_code == answer.OTHER_SITE:
                self.trouble = "the path database has another site"
            else:
                self.trouble = ""
                if answer.error_code != answer.NONE:
                    raise KeyError(answer.error_msg)
                return answer
            self._closed.wait(_POLL_SECONDS)
        raise Closed

    def _ask(self, client: Client, request: Any, timeout: float) -> Any:
        answered = threading.Event()
        future = client.call_async(request)
        future.add_done_callback(lambda _: answered.set())
        deadline = time.monotonic() + timeout
        while not (future.done() or self._closed.is_set() or time.monotonic() > deadline):
            answered.wait(_POLL_SECONDS)
        client.remove_pending_request(future)
        return future.result()


def _chunks(items: Sequence[_Item], size: int) -> Iterator[Sequence[_Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))
