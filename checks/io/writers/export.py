"""Writes tables, and tables of points with `lon` and `lat`, for spreadsheets and GIS."""

import csv
import json
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([inert(row[name]) for name in columns] for row in rows)


def inert(value: Any) -> Any:
    """Spreadsheets run text that starts like a formula."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    ):
        return f"'{value}"
    return value


def write_geojson(path: Path, points: Iterable[Mapping[str, Any]]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for index, point in enumerate(points):
            geometry = {"type": "Point", "coordinates": [point["lon"], point["lat"]]}
            feature = {"type": "Feature", "geometry": geometry, "properties": point}
            file.write(("," if index else "") + "\n" + json.dumps(feature))
        file.write("\n]}\n")


def write_kml(path: Path, points: Iterable[Mapping[str, Any]], label_column: str) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<kml xmlns="http://www.opengis.net/kml/2.2"><Document>')
        file.write(f"<name>{_xml(path.stem)}</name><Folder><name>{_xml(path.stem)}</name>\n")
        for point in points:
            data = "".join(
                f'<Data name="{_xml(name)}"><value>{_xml(value)}</value></Data>'
                for name, value in point.items()
                if value is not None
            )
            file.write(
                f"<Placemark><name>{_xml(point[label_column])}</name>"
                f"<ExtendedData>{data}</ExtendedData>"
                f"<Point><coordinates>{point['lon']},{point['lat']}</coordinates></Point>"
                "</Placemark>\n"
            )
        file.write("</Folder></Document></kml>\n")


def _xml(value: object) -> str:
    return escape(_NOT_IN_XML.sub(" ", str(value)))


def write_shapefile(
    path: Path, shapes: Any, geometry_type: str, crs: str, fields: Mapping[str, NDArray[Any]]
) -> None:
    import pyogrio.raw
    import shapely

    # Written under a plain name, since pyogrio reads meaning into characters such as "!".
    with tempfile.TemporaryDirectory() as folder:
        pyogrio.raw.write(
            str(Path(folder, "layer.shp")),
            shapely.to_wkb(shapes, flavor="iso"),
            list(fields.values()),
            list(fields),
            driver="ESRI Shapefile",
            geometry_type=geometry_type,
            crs=crs,
            encoding="UTF-8",
        )
        for part in Path(folder).iterdir():
            path.with_suffix(part.suffix).write_bytes(part.read_bytes())


def append_shapefile(path: Path, polygons: Any, crs: str | None) -> None:
    """Add polygons to a shapefile, making it if need be."""
    import pyogrio.raw
    import shapely

    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(polygons),
        [],
        [],
        driver="ESRI Shapefile",
        geometry_type="Polygon",
        crs=crs,
        append=path.exists(),
    )


def write_zipped(path: Path, write: Callable[[Path], None]) -> None:
    """Zip all that `write` makes when given this name without its `.zip`."""
    with (
        tempfile.TemporaryDirectory() as folder,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        write(Path(folder, path.stem))
        for part in sorted(Path(folder).iterdir()):
            archive.write(part, part.name)


def safe_stem(name: str) -> str:
    """A file's name without its suffix, fit to begin a file name on any system."""
    stem = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|!]', "_", name.rpartition(".")[0] or name)
    return stem.encode(errors="replace")[:150].decode(errors="ignore").strip(". ") or "grid"
