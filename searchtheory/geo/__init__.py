"""Real searches: drift and heat maps in, routes out. docs/real-searches.md is the manual."""

from ._assessment import compare
from ._drift import Drift
from ._drift_files import read_drift
from ._heat import HeatMap, read_heat_map
from ._map import draw_map
from ._mixture import mixture
from ._patterns import expanding_square, parallel_tracks
from ._replan import replan
from ._search import build_search
from ._subjects import Subject
from ._terms import Clock, Unit
from ._waypoints import waypoints

__all__ = [
    "Clock",
    "Drift",
    "HeatMap",
    "Subject",
    "Unit",
    "build_search",
    "compare",
    "draw_map",
    "expanding_square",
    "mixture",
    "parallel_tracks",
    "read_drift",
    "read_heat_map",
    "replan",
    "waypoints",
]
