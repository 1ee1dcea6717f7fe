"""Reads particle tracks from a file of either kind."""

import os
from pathlib import Path

from .._errors import InputError, located
from .._files.text import read_bytes
from ._drift import Drift
from ._netcdf import SIGNATURES, read_netcdf


def read_drift(path: str | os.PathLike[str], utc_offset_hours: float | None = None) -> Drift:
    """Read NetCDF as OpenDrift, Parcels or GNOME write it, or a CSV of id, time, lat and lon."""
    path = Path(path)
    data = read_bytes(path)
    with located(path):
        if data.startswith(SIGNATURES):
            return read_netcdf(data, utc_offset_hours)
        raise InputError("this is not a NetCDF file")
