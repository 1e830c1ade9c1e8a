"""From other systems' curves to lanes, each of which is one Bézier curve."""
