"""Tells a file's format from its bytes. The name's suffix proves nothing."""

import re
from typing import Literal

from checks.errors import InputError
from checks.io.source import Source
from checks.limits import Limit

Kind = Literal["grid", "lidar", "imagery", "vector", "table", "soundings"]

VECTOR_FORMATS = ("S-57", "GeoJSON", "GeoPackage", "shapefile", "ZIP")
VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".000")
_HEAD_BYTES = 2**16
_SIGNATURES = {
    b"II*\0": "GeoTIFF",
    b"MM\0*": "GeoTIFF",
    b"II+\0": "GeoTIFF",
    b"MM\0+": "GeoTIFF",
    b"\x89HDF\r\n\x1a\n": "HDF5",
    b"CDF\x01": "netCDF",
    b"CDF\x02": "netCDF",
    b"LASF": "LAS",
    b"PK\x03\x04": "ZIP",
    b"\x89PNG": "picture",
    b"\xff\xd8\xff": "picture",
    b"%PDF": "PDF",
    b"\0\0\x27\x0a": "shapefile",
}
_GSF = re.compile(rb"\0\0\0.[\0\x80]\0\0\x01(....)?GSF-v", re.DOTALL)
_RAW_SONAR_SUFFIXES = (".all", ".kmall", ".s7k")
_POINTERS = (b"<VRTDataset", b"<GDAL_WMS", b"<GDAL_WMTS", b"<GDALTileIndexDataset", b"stac_version")


def sniff(source: Source) -> str:
    """Name the format, or refuse a file that nothing here can read."""
    try:
        if not source.path.is_file():
            cause = "is a folder, not a file" if source.path.is_dir() else "does not exist"
            raise InputError(f"{source.name} {cause} ({source.path}).")
        Limit.FILE_BYTES.enforce(source.path.stat().st_size, source.name)
        with source.path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{source.name} cannot be read: {error.strerror}.") from error
    if not head:
        raise InputError(f"{source.name} is empty (0 bytes). Export or copy it again.")
    for signature, name in _SIGNATURES.items():
        if head.startswith(signature):
            return _which_hdf5(source) if name == "HDF5" else name
    if _GSF.match(head):
        return "GSF"
    if source.name.lower().endswith(_RAW_SONAR_SUFFIXES) and b"\0" in head:
        raise InputError(
            f"{source.name} is a raw sonar file, which still needs ray tracing and tides. "
            "Process it, and export GSF."
        )
    if head.startswith(b"SQLite format 3") and head[68:70] == b"GP":
        return "GeoPackage"
    is_csar = head.startswith(b"SQLite format 3") and b"CARIS" in head
    if is_csar or source.name.lower().endswith((".csar", ".csar0")):
        raise InputError(
            f"{source.name} is a CARIS CSAR file, a closed format that HydroQC cannot read. "
            "Export the surface from CARIS as BAG or GeoTIFF."
        )
    if head[:5].isdigit() and head[5:7] == b"3L" and b"DSID" in head[:2000]:
        return "S-57"
    if any(marker in head[:4096] for marker in _POINTERS):
        raise InputError(
            f"{source.name} only points at other files (VRT, WMS, STAC or the like). "
            "Export the data itself as GeoTIFF or BAG."
        )
    if head.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" not in head:
        text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if re.match(rb"(?i)(ncols|nrows|[xy]llc\w+|cellsize)\s", text):
            return "ESRI ASCII"
        return "GeoJSON" if text.startswith(b"{") else "text"
    return "unknown"


def _which_hdf5(source: Source) -> str:
    from checks.io.hdf5 import open_hdf5, refuse_outside_links

    with open_hdf5(source.path, source.name) as file:
        refuse_outside_links(file, source.name)
        if "BAG_root" in file:
            return "BAG"
        return "S-102" if "BathymetryCoverage" in file else "netCDF"
