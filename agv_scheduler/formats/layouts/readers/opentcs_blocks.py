"""The blocks of an openTCS plant model, as zones."""

from agv_scheduler.formats.layouts.building import DraftZone
from agv_scheduler.formats.layouts.draft import SiteDraft, unused_name
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.phrases import quoted

_SINGLE_VEHICLE = "SINGLE_VEHICLE_ONLY"
"""Also that of older models, whose blocks have no type."""
_SAME_DIRECTION = "SAME_DIRECTION_ONLY"


def add_blocks(model: Value, draft: SiteDraft) -> None:
    """A zone has only nodes, so a path stands for its ends, and a location for its points."""
    paths = {path.at("name").text(): _nodes_on(path, draft) for path in model.at("path").entries()}
    locations = {
        location.at("name").text(): [
            draft.node(x.at("point")) for x in location.at("link").entries()
        ]
        for location in model.at("location").entries()
    }
    members = locations | paths | {node: [node] for node in draft.nodes}
    for block in model.at("block").entries():
        name = unused_name(block.at("name").name("block"), draft.building.zones)
        kind = block.at("type").text() or _SINGLE_VEHICLE
        if kind not in (_SINGLE_VEHICLE, _SAME_DIRECTION):
            cause = f"must be {_SINGLE_VEHICLE} or {_SAME_DIRECTION}, not {quoted(kind)}"
            raise block.at("type").error(cause)
        own = [member.at("name").text() for member in block.at("member").entries()]
        unknown = (member for member in own if member not in members)
        draft.leave_out("members of blocks that the model does not have", *unknown)
        nodes = [node for member in own for node in members.get(member, ())]
        if not nodes:
            draft.leave_out("empty blocks", name)
            continue
        draft.building.zones[name] = DraftZone(nodes, exclusive=kind == _SINGLE_VEHICLE)
        if kind == _SAME_DIRECTION:
            draft.leave_out("the rule of same-direction blocks, which are plain zones", name)
        elif paths.keys() & own:
            draft.note("blocks of paths become zones that include the paths' ends", name)


def _nodes_on(path: Value, draft: SiteDraft) -> list[str]:
    origin, to = draft.node(path.at("sourcePoint")), draft.node(path.at("destinationPoint"))
    return [origin, *draft.joints_between(origin, to), to]
