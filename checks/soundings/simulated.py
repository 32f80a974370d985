"""Simulated multibeam lines with planted rocks and bursts, for the demo, tests and benchmarks."""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer

from checks.arrays import Doubles

Pings = dict[str, NDArray[Any]]  # a row for each ping, and a column for each beam

EPSG = 32619
_START = 1_750_000_000  # seconds since 1970
_SPEED, _PING_STEP = 2.5, 0.25  # metres a second, and between pings
_HALF_SWATH = np.radians(60)
_PINGS_AT_ONCE = 1000
_GPS_AHEAD = 315_964_800 + 10**9 - 18  # seconds from 1970 to the zero of standard GPS time


@dataclass(frozen=True)
class Feature:
    """A rock, which every line sees; or with a `line`, a burst of false ranges in that one."""

    east: float
    north: float
    height: float
    radius: float
    line: int | None = None
    is_rejected: bool = False


def sand(east: Doubles, north: Doubles) -> Doubles:
    waves = 0.12 * np.sin(east / 5 + north / 7 + 2 * np.sin(north / 41))
    return 19.5 + 0.9 * np.cos(east / 57) * np.sin(north / 73 + 0.6) + waves


@dataclass(frozen=True)
class Lines:
    """Lines from 1, run north and south by turns, and last a crossline.

    Positions are metres from `origin`, where line 1 begins. `biases` is how much too shoal a line
    is, and `misplacement` the standard deviation of each line's error of position.
    """

    lines: int = 4
    length: float = 150.0
    spacing: float = 45.0
    beams: int = 256
    seed: int = 1
    features: Sequence[Feature] = ()
    biases: Mapping[int, float] = field(default_factory=dict)
    misplacement: float = 0.1
    origin: tuple[float, float] = (373_000.0, 4_764_000.0)
    seabed: Callable[[Doubles, Doubles], Doubles] = sand

    def pings(self, line: int) -> Iterator[Pings]:
        dice = np.random.default_rng([self.seed, line])
        error = dice.normal(0, self.misplacement, 2) + self.origin
        width = (self.lines - 1) * self.spacing
        if line > self.lines:
            start, ahead, run = (-self.spacing / 2, self.length / 2), (1, 0), width + self.spacing
        else:
            start = ((line - 1) * self.spacing, 0 if line % 2 else self.length)
            ahead, run = (0, 1 if line % 2 else -1), self.length
        slope = np.linspace(-1, 1, self.beams) * np.tan(_HALF_SWATH)
        noise = 0.03 + 0.02 * slope**2
        distances = np.arange(0, run, _PING_STEP)[:, None]
        for gone in np.split(distances, range(_PINGS_AT_ONCE, len(distances), _PINGS_AT_ONCE)):
            ship = start[0] + gone * ahead[0], start[1] + gone * ahead[1]
            across = self.seabed(*ship) * slope + 0.6 * np.cos(gone / 13 + line)
            along = across * 0.015 * np.cos(gone / 9)
            east = ship[0] + along * ahead[0] + across * ahead[1]
            north = ship[1] + along * ahead[1] - across * ahead[0]
            rise, rejected = self._planted(line, east, north, dice)
            depth = self.seabed(east, north) - rise + noise * dice.standard_normal(east.shape)
            yield {
                "x": east + error[0],
                "y": north + error[1],
                "depth": depth - self.biases.get(line, 0.0),
                "rejected": rejected,
                "across": across,
                "along": along,
                "angle": np.broadcast_to(np.degrees(np.arctan(slope)), east.shape),
                "tvu": np.broadcast_to(1.96 * np.hypot(noise, 0.08), east.shape),
                "time": _START + line * (self.length + width + 600) + gone / _SPEED,
                "ship": np.hstack(ship) + error,
                "ahead": np.broadcast_to(ahead, (len(gone), 2)),
            }

    def _planted(
        self, line: int, east: Doubles, north: Doubles, dice: np.random.Generator
    ) -> tuple[Doubles, NDArray[np.bool_]]:
        rise, rejected = np.zeros(east.shape), np.zeros(east.shape, bool)
        low, high = (east.min(), north.min()), (east.max(), north.max())
        for one in self.features:
            place = np.array([one.east, one.north])
            is_near = (place + one.radius > low).all() and (place - one.radius < high).all()
            if not is_near or one.line not in (None, line):
                continue
            share = ((east - one.east) ** 2 + (north - one.north) ** 2) / one.radius**2
            on = share < 1
            shape = 1 - share[on] if one.line is None else dice.normal(1, 0.05, on.sum())
            rise[on] += one.height * shape
            rejected[on] |= one.is_rejected
        return rise, rejected

    def write(self, folder: Path, suffix: str = "gsf") -> list[Path]:
        """A file for each line: `gsf`, `laz` or `xyz`."""
        writer = {"gsf": _write_gsf, "laz": _write_laz, "xyz": _write_text}[suffix]
        paths = []
        for line in range(1, self.lines + 2):
            kind = "cross" if line > self.lines else "line"
            paths.append(folder / f"simulated_{kind}_{line:02}.{suffix}")
            writer(paths[-1], line, self.pings(line))
        return paths


def _write_text(path: Path, line: int, batches: Iterator[Pings]) -> None:
    with path.open("w") as file:
        file.write("# x y depth rejected angle tvu time beam line\n")
        for pings in batches:
            named = [
                pings[name] for name in ("x", "y", "depth", "rejected", "angle", "tvu", "time")
            ]
            columns = np.broadcast_arrays(*named, np.arange(pings["x"].shape[1]), line)
            rows = np.reshape(columns, (len(columns), -1)).T
            np.savetxt(file, rows, "%.3f %.3f %.3f %d %.2f %.3f %.3f %d %d")


def _write_laz(path: Path, line: int, batches: Iterator[Pings]) -> None:
    import laspy

    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [0.001] * 3, [370_000, 4_760_000, 0]
    header.global_encoding.gps_time_type = laspy.header.GpsTimeType.STANDARD
    header.add_crs(CRS.from_epsg(EPSG))
    with laspy.open(path, "w", header=header) as file:
        for pings in batches:
            points = laspy.ScaleAwarePointRecord.zeros(pings["x"].size, header=header)
            points.x, points.y = pings["x"].ravel(), pings["y"].ravel()
            points.z = -pings["depth"].ravel()
            points.classification = np.where(pings["rejected"].ravel(), 7, 40)
            points.scan_angle = np.rint(pings["angle"].ravel() / 0.006)
            points.gps_time = np.repeat(pings["time"] - _GPS_AHEAD, pings["x"].shape[1])
            points.point_source_id[:] = line
            file.write_points(points)


# The id, the stored type and the multiplier of each array of a GSF ping.
_GSF_ARRAYS = {
    "depth": (1, ">u4", 1000),
    "across": (2, ">i4", 1000),
    "along": (3, ">i2", 1000),
    "angle": (5, ">i2", 100),
    "tvu": (19, ">u2", 1000),
    "flags": (16, "u1", 1),
}
_REJECTED_BY_HAND = 5


def _gsf_record(kind: int, data: bytes) -> bytes:
    data += bytes(-len(data) % 4)
    return struct.pack(">II", len(data), kind) + data


def _gsf_subrecord(key: int, data: bytes) -> bytes:
    return struct.pack(">I", key << 24 | len(data)) + data


def write_tutorial_lines(folder: str | Path) -> None:
    """`lines`, over a rock and with a burst in line 1; and that line again, in `cleaned`."""
    rock, burst = Feature(22.5, 35.5, 2.4, 0.9), Feature(22.5, 70.5, 5.0, 0.7, line=1)
    for name in ("lines", "cleaned"):
        Path(folder, name).mkdir(parents=True, exist_ok=True)
    Lines(3, 100, features=[rock, burst]).write(Path(folder, "lines"))
    cleaned = Lines(3, 100, features=[rock, replace(burst, is_rejected=True)])
    _write_gsf(Path(folder, "cleaned", "simulated_line_01.gsf"), 1, cleaned.pings(1))


def _write_gsf(path: Path, line: int, batches: Iterator[Pings]) -> None:
    factors = [struct.pack(">B3xIi", key, steps, 0) for key, _, steps in _GSF_ARRAYS.values()]
    scales = _gsf_subrecord(100, struct.pack(">I", len(factors)) + b"".join(factors))
    to_degrees = Transformer.from_crs(EPSG, 4326, always_xy=True).transform
    with path.open("wb") as file:
        file.write(_gsf_record(1, b"GSF-v03.09"))
        for pings in batches:
            lon, lat = to_degrees(*pings["ship"].T)
            onward = to_degrees(*(pings["ship"] + pings["ahead"]).T)
            heading = np.rint(Geod(ellps="WGS84").inv(lon, lat, *onward)[0] * 100) % 36_000
            values = pings | {
                "angle": -pings["angle"],
                "flags": pings["rejected"] * _REJECTED_BY_HAND,
            }
            arrays = {
                key: np.rint(values[name] * steps).astype(kind)
                for name, (key, kind, steps) in _GSF_ARRAYS.items()
            }
            for ping, (time,) in enumerate(pings["time"]):
                header = struct.pack(
                    ">iiiiH12xH24x",
                    *divmod(round(time * 1000) * 10**6, 10**9),
                    round(lon[ping] * 1e7),
                    round(lat[ping] * 1e7),
                    pings["x"].shape[1],
                    int(heading[ping]),
                )
                parts = [_gsf_subrecord(key, rows[ping].tobytes()) for key, rows in arrays.items()]
                file.write(_gsf_record(2, b"".join([header, scales, *parts])))
                scales = b""  # they hold until they are replaced
