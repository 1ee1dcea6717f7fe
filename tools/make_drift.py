"""Makes data/real/person_in_water.nc: a person adrift west of Bergen, by OpenDrift's Leeway model.

The wind and current are invented, and defined below; nothing is downloaded. OpenDrift is not a
dependency of searchtheory. To run this: pip install opendrift && python tools/make_drift.py
"""

import logging
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr
from opendrift.models.leeway import Leeway
from opendrift.readers.basereader.continuous import ContinuousReader

OUT = Path(__file__).parents[1] / "data" / "real" / "person_in_water.nc"
START = datetime(2025, 10, 14, 6)  # UTC
LAT, LON = 60.33, 4.30  # the last known position, 36 km from a base at 60.39 N, 4.95 E
PARTICLES, HOURS, SEED = 2000, 24, 1
PERSON_IN_WATER = 1  # Leeway's object PIW-1: state unknown
KM_A_DEGREE, TIDE_HOURS = 111.2, 12.42
# OpenDrift's other attributes describe the machine, the moment and every setting of the run.
KEPT = ("Conventions", "standard_name_vocabulary", "featureType", "title", "source", "opendrift_")
KEPT += ("time_coverage_", "time_step_", "geospatial_")


class Forcing(ContinuousReader):
    """A wind that veers from south to north-west, over a sheared coastal current and a tide."""

    name = "forcing"
    proj4 = "+proj=latlong"
    xmin, xmax, ymin, ymax = 2.0, 7.0, 59.0, 62.0
    start_time = end_time = time_step = None
    variables = ["x_wind", "y_wind", "x_sea_water_velocity", "y_sea_water_velocity"]

    def get_variables(
        self, requested: Any, time: datetime, x: np.ndarray, y: np.ndarray, z: Any = None
    ) -> dict[str, Any]:
        hours, everywhere = (time - START) / timedelta(hours=1), np.ones_like(x)
        wind_from, wind_speed = np.radians(170 + 140 * hours / HOURS), 11 - 4 * hours / HOURS
        east_km = (x - LON) * KM_A_DEGREE * np.cos(np.radians(LAT))
        tide = 2 * np.pi * hours / TIDE_HOURS
        return {
            "time": time,
            "x": x,
            "y": y,
            "z": z,
            "x_wind": -wind_speed * np.sin(wind_from) * everywhere,
            "y_wind": -wind_speed * np.cos(wind_from) * everywhere,
            "x_sea_water_velocity": 0.12 * np.sin(tide) * everywhere,
            "y_sea_water_velocity": 0.15 + 0.12 * np.tanh(east_km / 8) + 0.18 * np.cos(tide),
        }


def simulate(file: Path) -> None:
    model = Leeway(seed=SEED, loglevel=logging.ERROR)
    model.set_config("general:use_auto_landmask", False)
    model.set_config("environment:constant:land_binary_mask", 0)
    model.set_config("drift:wind_uncertainty", 2.0)
    model.set_config("drift:current_uncertainty", 0.2)
    model.add_reader(Forcing())
    model.seed_elements(
        lon=LON, lat=LAT, radius=3000, number=PARTICLES, time=START, object_type=PERSON_IN_WATER
    )
    model.run(
        duration=timedelta(hours=HOURS),
        time_step=timedelta(minutes=10),
        time_step_output=timedelta(minutes=30),
        export_variables=["lon", "lat", "status"],
        outfile=str(file),
    )


def main() -> None:
    with TemporaryDirectory() as folder:
        simulate(Path(folder) / "run.nc")
        run = xr.load_dataset(Path(folder) / "run.nc", decode_cf=False)
    run.attrs = {key: value for key, value in run.attrs.items() if key.startswith(KEPT)}
    run.attrs["comment"] = "Made by tools/make_drift.py on invented wind and current. No real case."
    run.to_netcdf(OUT, encoding={name: {"zlib": True, "shuffle": True} for name in run.data_vars})


if __name__ == "__main__":
    main()
