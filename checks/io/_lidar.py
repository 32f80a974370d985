"""LAS and LAZ point clouds, as far as their headers."""

import struct
from typing import Any

import laspy
from pyproj.exceptions import CRSError

from checks.errors import InputError
from checks.io._crs import Crs, parse_crs
from checks.io._formats import sniff
from checks.io._geometry import Lattice
from checks.io._grid import outline
from checks.io._settings import Source


def describe_point_cloud(source: Source) -> dict[str, Any]:
    if sniff(source) != "LAS":
        raise InputError(f"{source.name} is not a point cloud. Export it as LAS or LAZ.")
    try:
        with source.path.open("rb") as file:
            header = laspy.LasHeader.read_from(file, read_evlrs=True)
            cut_short = _points_end(header, file) > source.path.stat().st_size
    except (laspy.LaspyException, ValueError, OSError, struct.error) as error:
        raise InputError(
            f"{source.name} is truncated or damaged: its header is unreadable."
        ) from error
    if cut_short:
        raise InputError(
            f"{source.name} is truncated: it ends before its {header.point_count:,} points do."
        )
    try:
        stated = parse_crs(source.settings.crs) if source.settings.crs else header.parse_crs()
    except CRSError:
        stated = None
    crs = Crs.split(stated) if stated else None
    (west, south, _), (east, north, _) = header.mins, header.maxs
    box = Lattice(1, 1, (east - west, 0, west, 0, south - north, north))
    return {
        "name": source.name,
        "kind": "lidar",
        "format": f"{'LAZ' if header.are_points_compressed else 'LAS'} {header.version}",
        "points": header.point_count,
        "crs": crs.label if crs else None,
        "footprint": outline(box, crs) if crs else None,
    }


def _points_end(header: Any, file: Any) -> int:
    if not header.are_points_compressed:
        return int(header.offset_to_point_data + header.point_count * header.point_format.size)
    laszip = header.vlrs.get("LasZipVlr")
    if not laszip or laszip[0].record_data[:2] == b"\1\0":  # the oldest LAZ has no chunk table
        return 0
    file.seek(header.offset_to_point_data)
    return int(struct.unpack("<q", file.read(8))[0])
