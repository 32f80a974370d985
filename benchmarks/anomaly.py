"""The anomaly check on ten simulated 4000² scenes, against a plain read of their bands."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import FOLDER, Figure, hydroqc, plain_read, python, report

_DATES, _SIZE, _TINY = 10, 4000, 50
_FLAGS = ("--indices", "s2ndvi,s2ndwi", "--gain", "0.0001")
_CASES = {
    "min_dist": (),
    "change": ("--metric", "change"),
    "variation_dist": ("--metric", "variation_dist"),
    "volume": ("--metric", "volume"),
    "min_dist with center": ("--method", "center"),
    # Noise crosses the threshold, on the most threads that are used by default.
    "volume of noise on 4 threads": ("--metric", "volume", "--scale", "40", "--threads", "4"),
}
_GENERATE = """
import sys, numpy as np, rasterio
size, day = int(sys.argv[2]), int(sys.argv[3])
random = np.random.default_rng(day)
rows, cols = np.ogrid[:size, :size]
is_water = cols < size * (0.4 + 0.1 * np.sin(rows / 300)) + 5 * day
is_cloud = np.sin(rows / 170 + day) * np.sin(cols / 230 + 2 * day) > 0.8
placed = "EPSG:32619", rasterio.Affine(10, 0, 4e5, 0, -10, 47e5)
with rasterio.open(
    sys.argv[1], "w", "GTiff", size, size, 3, *placed, "uint16", 0, tiled=True, compress="deflate"
) as file:
    file.descriptions = "B03", "B04", "B08"
    bands = [
        np.where(is_water, water, land) * random.normal(1, 0.03, (size, size)) * ~is_cloud
        for water, land in ((900, 800), (500, 1000), (300, 4000))
    ]
    file.write(np.array(bands, "uint16"))
"""


def scenes(size: int) -> list[Path]:
    paths = [FOLDER / f"scene-{size}_2024-01-{day + 10}.tif" for day in range(_DATES)]
    FOLDER.mkdir(parents=True, exist_ok=True)
    for day, path in enumerate(paths):
        if not path.exists():
            python("-c", _GENERATE, path.with_suffix(".part"), size, day)
            path.with_suffix(".part").rename(path)
    return paths


def figures() -> Iterator[Figure]:
    full, tiny = scenes(_SIZE), scenes(_TINY)
    read = sum(plain_read(path, 1, 2, 3) for path in full)
    yield Figure(f"anomaly, {_DATES} × {_SIZE}²: CPU to read the bands", read, "s")
    with tempfile.TemporaryDirectory() as out:
        for name, own in _CASES.items():
            flags = (*_FLAGS, *own, "--out", out)
            start_up = hydroqc("anomaly", *tiny, *flags)  # its first run compiles the kernel
            used = hydroqc("anomaly", *full, *flags, repeats=1)
            yield Figure(
                f"anomaly, {name}: against reading", (used.cpu - start_up.cpu) / read, "times"
            )
            yield Figure(f"anomaly, {name}: peak memory", used.peak_mb, "MB", 600)


if __name__ == "__main__":
    report(figures())
