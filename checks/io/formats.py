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
    b"DSBB": "binary Surfer",
    b"DSRB": "binary Surfer",
    b"EHFA_HEADER_TAG": "ERDAS Imagine",
    b"\x1f\x8b\x08": "gzip",
    b"LASF": "LAS",
    b"PK\x03\x04": "ZIP",
    b"\x89PNG": "picture",
    b"\xff\xd8\xff": "picture",
    b"%PDF": "PDF",
    b"\0\0\x27\x0a": "shapefile",
}
_UNREAD_FORMATS = {
    b"CDF\x05": "netCDF in its 64-bit form (CDF-5). Convert it with `nccopy -k nc4`",
    b"\x0e\x03\x13\x01": "HDF4, which HydroQC does not read. Export it as GeoTIFF",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it, or pack it as ZIP",
    b"Rar!": "a RAR archive. Unpack it, or pack it as ZIP",
    b"\xfd7zXZ": "compressed with xz. Unpack it, or use gzip",
    b"BZh9": "compressed with bzip2. Unpack it, or use gzip",
    b"version https://git-lfs": "a Git LFS pointer, not the file. Run `git lfs pull`",
}
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")
# ESRI's header, or GeoClaw's, which has each value before its label.
_MATRIX_HEADER = re.compile(
    rb"(?i)(#[^\n]*\n\s*)*((ncols|nrows|[xy]llc\w+|cellsize)\s|\d+[ \t]+(ncols|mx)\s)"
)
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
    for signature, cause in _UNREAD_FORMATS.items():
        if head.startswith(signature):
            raise InputError(f"{source.name} is {cause}.")
    is_bare = source.name.lower().endswith((".flt", ".bil")) or source.sidecar(".hdr")
    if is_bare and re.search(rb"[\0-\x08]", head) and not head.startswith(_UTF_16):
        return "ESRI float"
    if head.startswith(_UTF_16) or b"\0" not in head:
        text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if _MATRIX_HEADER.match(text):
            return "ESRI ASCII"
        if re.match(rb"DSAA\s", text):
            return "Surfer ASCII"
        return "GeoJSON" if text.startswith(b"{") else "text"
    return "unknown"


def _which_hdf5(source: Source) -> str:
    from checks.io.hdf5 import open_hdf5, refuse_outside_links, refuse_unknown_filters

    with open_hdf5(source.path, source.name) as file:
        refuse_outside_links(file, source.name)
        refuse_unknown_filters(file, source.name)
        if "BAG_root" in file:
            return "BAG"
        return "S-102" if "BathymetryCoverage" in file else "netCDF"
