"""Upper bounds on the times between all poses, from two searches."""

from agv_scheduler.paths.pose_graph import PoseGraph


class Hub:
    """One pose, and a motion class's seconds to and from it; inf where there is no way.

    No drive from the pose `a` to `b` takes longer than `inward[a] + outward[b]`.
    """

    def __init__(self, poses: PoseGraph, pose: int) -> None:
        self.inward = poses.digraph.costs_to([pose])
        self.outward = poses.digraph.costs_from([pose])
