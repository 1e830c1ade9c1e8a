"""A map_server map: a YAML file, and the image that it names."""

import cmath
import os
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import binary_erosion

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.limits import Limit
from agv_scheduler.geometry.arrays import Points
from agv_scheduler.geometry.point_index import PointIndex
from agv_scheduler.geometry.transforms import Similarity
from agv_scheduler.phrases import quoted

PIXELS = Limit(80_000_000, "pixels")
OUTLINE = Limit(5_000_000, "pixels on the outlines of obstacles")

_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_WHITE = 3 * 255
_UNEXPLORED = 3 * 205
"""The grey in which map_saver draws what is unknown."""


@dataclass(frozen=True)
class MapImage:
    """Which pixels of a map are blocked, and where they lie."""

    path: Path
    blocked: NDArray[np.bool_]
    """By row from the bottom, and column."""
    resolution: float
    frame: Similarity
    """From metres along the image's sides, from its bottom left corner, to the map's frame."""
    is_mask: bool
    """A mask forbids only what it marks; a map also what is unknown or beyond its edge."""
    has_free_unknown: bool
    """Whether it has unknown pixels that its `free_thresh` would make free."""

    def clearance(self, points: Points, enough: float) -> NDArray[np.float64]:
        """At least how far each point lies from all that is blocked, up to `enough` metres."""
        pixels = self.frame.undo(points) / self.resolution
        height, width = self.blocked.shape
        x, y = pixels.real, pixels.imag
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        free = np.full(len(points), self.is_mask)
        free[inside] = ~self.blocked[y[inside].astype(int), x[inside].astype(int)]
        # The index holds the centres of pixels, whose corners are nearer by up to this much.
        corner = 0.5**0.5
        reach = enough / self.resolution + corner
        found = self._outline.distances(pixels[free], limit=reach)
        room = np.zeros(len(points))
        room[free] = np.minimum(found, reach) - corner
        if not self.is_mask:
            room = np.minimum.reduce((room, x, y, width - x, height - y))
        return room * self.resolution

    @cached_property
    def _outline(self) -> PointIndex:
        outline = self.blocked & ~binary_erosion(self.blocked)
        OUTLINE.check(int(np.count_nonzero(outline)), self.path)
        rows, columns = np.nonzero(outline)
        return PointIndex(columns + 1j * rows + (0.5 + 0.5j))


def read_map(description: Value, is_mask: bool) -> MapImage:
    """Pixels are classed as map_server does it, but unknown stays unknown. Raises InputError."""
    resolution = description.at("resolution").number(least=1e-4)
    x, y = (description.at("origin").at(index).number() for index in (0, 1))
    yaw = description.at("origin").at(2).number(0)
    mode = description.at("mode").text().casefold() or "trinary"
    if mode not in ("trinary", "scale", "raw"):
        raise description.at("mode").error(f"must be trinary, scale or raw, not {quoted(mode)}")
    shades = np.arange(_WHITE + 1) / _WHITE
    if mode == "raw":
        percent = np.rint(shades * 255)
        free, occupied = percent == 0, percent == 100
    else:
        occupancy = shades if description.at("negate").flag() else 1 - shades
        occupied = occupancy > _threshold(description.at("occupied_thresh"), 0.65)
        free = ~occupied & (occupancy < _threshold(description.at("free_thresh"), 0.196))
    path = _image_path(description.at("image"))
    brightness, opaque = _pixels(path)
    # Many saved maps have a `free_thresh` of 0.25, by which all outside the building is free.
    has_free_unknown = mode == "trinary" and not is_mask and free[_UNEXPLORED]
    has_free_unknown = bool(has_free_unknown and (brightness == _UNEXPLORED).any())
    free[_UNEXPLORED] &= not has_free_unknown
    blocked = occupied[brightness] & opaque if is_mask else ~(free[brightness] & opaque)
    frame = Similarity(cmath.rect(1, yaw), complex(x, y))
    return MapImage(path, blocked[::-1], resolution, frame, is_mask, has_free_unknown)


def _threshold(value: Value, default: float) -> float:
    if (number := value.number(default, least=0)) > 1:
        raise value.error(f"must be from 0 to 1, not {number:g}")
    return number


def _image_path(value: Value) -> Path:
    """map_saver may write the full path on another machine, so look beside the YAML file too."""
    name = value.text()
    folder = Path(value.document.source).parent
    for path in (folder / name, folder / PureWindowsPath(name).name):
        if os.path.isfile(path):  # noqa: PTH113  Path.is_file raises on an overlong name.
            return path
    raise value.error(f"there is no image file {quoted(name)}")


def _pixels(path: Path) -> tuple[NDArray[np.uint16], Any]:
    """The sum of each pixel's three colours, and whether it is opaque."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Image.open(path, formats=_IMAGE_FORMATS) as image:
                PIXELS.check(image.width * image.height, path)
                if image.mode.startswith("I"):
                    return (np.asarray(image).clip(0, 0xFFFF) >> 8).astype(np.uint16) * 3, True
                if image.mode == "L" and not image.has_transparency_data:
                    return np.asarray(image).astype(np.uint16) * 3, True
                colours = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(path, PIXELS.cause) from None
    except Image.UnidentifiedImageError:
        raise InputError(path, "this is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except Exception as error:  # Pillow's decoders raise errors of many kinds.
        raise InputError(path, f"the image cannot be read: {error}") from None
    return colours[..., :3].sum(axis=2, dtype=np.uint16), colours[..., 3] == 255
