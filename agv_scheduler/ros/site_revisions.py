"""The topic on which the scheduler hands its site to every other node."""

from collections.abc import Callable

from pydantic import ValidationError

import agv_scheduler.msg as msg
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.site import Site
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.node import FleetNode


def revision_to_message(revision: SiteRevision, epoch: str) -> msg.SiteRevision:
    site = revision.site
    return msg.SiteRevision(
        epoch=epoch, number=revision.number, site_digest=site.digest, site=site.to_json()
    )


def follow_revisions(
    node: FleetNode, on_revision: Callable[[SiteRevision, str], None], fleet_namespace: str = ""
) -> None:
    """`on_revision` also gets the epoch. By default the fleet's namespace is the node's own."""

    def hear(message: msg.SiteRevision) -> None:
        try:
            site = Site.model_validate_json(message.site)
        except ValidationError as error:
            node.complain(f"the scheduler's site cannot be read: {error.errors()[0]['msg']}")
        else:
            on_revision(SiteRevision(message.number, 0.0, site), message.epoch)

    topic = names.absolute(fleet_namespace or node.get_namespace(), names.SITE_REVISION)
    node.create_subscription(msg.SiteRevision, topic, hear, qos.LATCHED)
