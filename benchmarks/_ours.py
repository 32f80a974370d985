"""HydroQC's answers to the questions that `_plain` answers."""

from collections.abc import Sequence
from pathlib import Path

from checks.anomaly import find_anomalies
from checks.change import compare_grids, compare_profiles
from checks.fliers import find_fliers
from checks.grid import check_grid
from checks.lidar import screen_tiles

Answer = Sequence[float]
_DESCRIPTORS = ("min", "max", "mean", "median", "std", "cv", "skewness", "kurtosis", "dip")


def fliers(path: Path) -> Answer:
    figures = find_fliers(path, checks="2,3").figures
    return figures["estimated_height"], figures["flag_count"]


def grid(path: Path) -> Answer:
    names = ("density", "tvu", "resolution")
    figures = check_grid(path, checks=names).figures
    return [figures[name]["failed"] for name in names]


def lidar(path: Path) -> Answer:
    (tile,) = screen_tiles(path, layout="tiles").tables["tiles"]
    return [tile[name] for name in _DESCRIPTORS]


def profiles(earlier: Path, later: Path, transects: Path) -> Answer:
    dates = {earlier.name: "2024-01-01", later.name: "2025-01-01"}
    result = compare_profiles([earlier, later], transects=transects, dates=dates, lod=0.1)
    (site,) = result.tables["site_volumes"]
    return site["n_obs_valid"], site["abs_net_change"]


def difference(earlier: Path, later: Path) -> Answer:
    figures = compare_grids(earlier, later, lod=0.1).figures
    return [figures[name] for name in ("med", "nmad", "fill", "cut")]


def anomaly(*scenes: Path) -> Answer:
    return (len(find_anomalies(scenes, indices="s2ndvi,s2ndwi", gain=0.0001).candidates),)
