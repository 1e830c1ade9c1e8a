"""Which of the standard's optional fields a vehicle is sent."""

from collections.abc import Collection
from typing import get_args

from agv_scheduler.model.vda5050 import OptionalField
from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.factsheet import normalised_field
from agv_scheduler.vda5050.state import Error

_NEVER_DROPPED = {"nodePosition", "trajectory"}
"""A refusal for one bad value would lead to refusals forever, or to a vehicle that cuts corners."""


class OptionalFields:
    """Goes by the site's `omit`, the factsheet, and what the vehicle has refused."""

    def __init__(
        self, omit: Collection[OptionalField], connection: VehicleConnection, minds_headings: bool
    ) -> None:
        self._omit = omit
        self._connection = connection
        self._essential = {"nodePosition", "theta"} if minds_headings else set()
        self._refused: set[str] = set()

    def may_send(self, field: OptionalField, essential: bool = False) -> bool:
        """Only `omit` holds back an essential one: a vehicle that cannot obey it should refuse."""
        if essential or field in self._essential:
            return field not in self._omit
        return not self.is_unwanted(field) and self._connection.factsheet.supports(field)

    def is_unwanted(self, field: OptionalField) -> bool:
        return field in self._omit or field in self._refused

    def learn_from(self, refusal: Error) -> None:
        """Leave out from now on the optional fields that it names as those that it cannot use."""
        if refusal.error_type not in ("orderError", "UNSUPPORTED_PARAMETER"):
            return
        references = refusal.error_references or ()
        names = {
            normalised_field(text)
            for r in references
            for text in (r.reference_key, r.reference_value)
        }
        settled = self._refused | self._essential | _NEVER_DROPPED
        for field in set(get_args(OptionalField)) - settled:
            if normalised_field(field) in names:
                self._refused.add(field)
                self._connection.warn(f"leaving {field} out of its orders, because it refuses that")
