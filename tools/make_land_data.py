"""Make the invented heat map and lake of notebook 18, in data/real/."""

import json
from pathlib import Path

import numpy as np
import pyproj
import rasterio

FOLDER = Path(__file__).resolve().parents[1] / "data" / "real"
CRS, WEST, NORTH = "EPSG:32632", 420_000, 6_680_000  # UTM, in metres
PIXELS, PIXEL_M = 160, 25

# From here on, km east and north of the south-west corner.
LAST_SEEN = 1.5, 1.4
PATH = [(0.2, 0.3), (1.5, 1.4), (1.9, 2.4), (3.0, 3.1), (3.8, 3.2)]
STREAM = [(1.9, 2.4), (1.2, 2.8), (0.5, 3.6)]
LAKE_CENTRE, LAKE_RADII = (2.7, 1.6), (0.5, 0.3)


def nearness(points: np.ndarray, line: list[tuple[float, float]], width: float) -> np.ndarray:
    along = np.vstack([np.linspace(a, b, 60) for a, b in zip(line, line[1:])])
    distance = np.linalg.norm(points[..., None, :] - along, axis=-1).min(axis=-1)
    return np.exp(-((distance / width) ** 2) / 2)


def heat_map() -> np.ndarray:
    """A log-normal distance from the last sighting, drawn towards the path and the stream."""
    middles = (np.arange(PIXELS) + 0.5) * PIXEL_M / 1000
    points = np.stack(np.meshgrid(middles, middles[::-1]), axis=-1)
    distance = np.linalg.norm(points - LAST_SEEN, axis=-1)
    rings = np.exp(-(np.log(distance / 1.4) ** 2) / (2 * 0.6**2)) / distance**2
    values = rings * (1 + 6 * nearness(points, PATH, 0.08) + 9 * nearness(points, STREAM, 0.08))
    values[np.linalg.norm((points - LAKE_CENTRE) / LAKE_RADII, axis=-1) < 1] = 0
    return (values / values.sum()).astype("float32")


def lake() -> dict[str, object]:
    angles = np.radians(np.arange(0, 361, 20) % 360)
    east, north = (LAKE_CENTRE + np.column_stack([np.cos(angles), np.sin(angles)]) * LAKE_RADII).T
    to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    shore = to_degrees.transform(WEST + 1000 * east, NORTH - PIXELS * PIXEL_M + 1000 * north)
    return {"type": "Polygon", "coordinates": [np.column_stack(shore).round(6).tolist()]}


def main() -> None:
    layout = {"width": PIXELS, "height": PIXELS, "count": 1, "dtype": "float32"}
    place = {"crs": CRS, "transform": rasterio.Affine(PIXEL_M, 0, WEST, 0, -PIXEL_M, NORTH)}
    with rasterio.open(FOLDER / "lost_walker.tif", "w", "GTiff", **layout, **place) as file:
        file.write(heat_map(), 1)
    (FOLDER / "lake.geojson").write_text(json.dumps(lake()) + "\n")


if __name__ == "__main__":
    main()
