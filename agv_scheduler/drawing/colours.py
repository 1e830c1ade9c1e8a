"""Every colour of the HTML reports, the floor plan, the rqt plugin and the RViz markers."""

# What a vehicle does. These stay distinct under the common kinds of colour blindness.
EMPTY = "#8cc4e8"
LOADED = "#12609c"
HANDLING = "#f0c030"
WAITING = "#d5500a"
CHARGING = "#1aa87e"
RIDING = "#e08cc0"

# Live screens only.
LIVE_EMPTY = "#a9d3ee"
"""Lighter than EMPTY, which would not show on a CLEARED stretch."""
LIVE_WAITING = "#e8701a"
"""Lighter than WAITING, which is too close to FAULT."""
IDLE = "#e3e8ed"
PAUSED = "#9a5fb5"
FAULT = "#a3121a"
UNKNOWN = "#7c8691"

# Why a vehicle could not work, in reports; with PAUSED and FAULT.
DOWNTIME = "#4a5563"
SITE_CHANGE = "#d81b8c"
SILENT = "#a89a7c"
OFF_FLOOR = "#e3e8ed"
CONFIRMATION = "#a67c00"

# The site.
LANE = "#cdd4dc"
LIMITED_LANE = "#9c8ac4"
ONE_WAY_ARROW = "#6f7d8d"
NODE = "#b4bfcb"
STATION = "#3c4856"
PALE_STATION = "#7d8b9b"
CHARGER = "#0b7d5b"
PARKING = "#8794a3"
WALL = "#d8d3ca"
DOCKING = "#3c4856"
NO_TURN = "#6f7d8d"
NOSE_RULE = "#0e7490"
PRIVATE = "#3c4856"

# A building. A device that cannot be used is drawn as an error.
LEVEL_FRAME = "#b8c1cb"
LIFT = "#8a3f70"
DOOR = "#6b4423"
OPEN_DOOR = "#12906a"
MOVING_DEVICE = "#d98a00"
ZONE = "#17788c"
EXCLUSIVE_ZONE = "#5b47b0"
NO_WAITING_ZONE = "#8f7000"

# The fleet on a map.
ROUTE = "#2f7fc1"
CLEARED = "#8cc4ea"
LOAD = "#ffffff"
WAITS_FOR = "#b8480a"
SELECTED = "#d81b8c"

# What needs attention. Closures and low batteries are drawn as errors.
ERROR = "#c4161c"
WARNING = "#b86400"
NOTE = "#7b2d8e"
ERROR_BACKGROUND = "#fbe5e5"
GOOD_TEXT = "#0b4a36"
GOOD_BACKGROUND = "#dcf2e8"
WARNING_TEXT = "#5c4300"
WARNING_BACKGROUND = "#fdf0c8"
NOTE_BACKGROUND = "#f3e9f6"

# Text, lines and backgrounds.
TEXT = "#1d2733"
CHART_TEXT = "#3c4856"
FAINT_TEXT = "#566270"
DISABLED = "#8794a3"
STALE_SWATCH = "#c4cad1"
STALE_OVERLAY = "#d9dde2"
CONTROL_BORDER = "#b8c1cb"
BORDER = "#e3e8ed"
GRID = "#dfe4ea"
PANEL = "#f2f5f8"
MAP_BACKGROUND = "#fbfcfd"
WHITE = "#ffffff"

SERIES = ("#12609c", "#d97706", "#12906a", "#a23b8f", "#4aa8d8", "#7a4a21", "#8a9a12", "#5b6b7d")
"""For the curves of one chart, in order."""
HEAT = ("#fbc566", "#f7963b", "#e0521a", "#a81a10", "#520812")
"""For the grades of a heat map, from the least to the most."""


def nose_on(fill: str) -> str:
    """The colour in which a nose stands out on a vehicle of this colour."""
    return WHITE if fill in (LOADED, PAUSED, FAULT, UNKNOWN) else TEXT


def by_name() -> dict[str, str | tuple[str, ...]]:
    """All of the above, for style sheets and scripts."""
    return {name: value for name, value in globals().items() if name.isupper()}
