"""Reading S-57 back with GDAL."""

import pyogrio
import pyogrio.raw
import shapely


def _read(path, layer, **options):
    if layer not in pyogrio.list_layers(path)[:, 0] and layer != "IsolatedNode":
        return []
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, **options)
    rows = [dict(zip(meta["fields"], values, strict=True)) for values in zip(*columns, strict=True)]
    return [
        row | {"shape": None if shapes is None else shapely.from_wkb(shapes[i])}
        for i, row in enumerate(rows)
    ]


def soundings(path):
    """(lon, lat, check) of each."""
    return [
        tuple(shapely.get_coordinates(row["shape"], include_z=True)[0])
        for row in _read(path, "SOUNDG")
    ]


def blue_notes(path):
    """(lon, lat, text) of each. GDAL gives the notes no geometry, so join them to their nodes."""
    options = {"RETURN_PRIMITIVES": "ON", "RETURN_LINKAGES": "ON"}
    notes = _read(path, "$CSYMB", **options)
    nodes = (
        {row["RCID"]: row["shape"] for row in _read(path, "IsolatedNode", **options)}
        if notes
        else {}
    )
    return [
        (nodes[note["NAME_RCID"][0]].x, nodes[note["NAME_RCID"][0]].y, note["NINFOM"])
        for note in notes
    ]


def column(path, layer, field):
    return [row[field] for row in _read(path, layer)]
