"""Small files with known contents."""

import json
import subprocess
import sys

import h5py
import numpy as np
import pyproj
import rasterio
import rasterio.shutil
from rasterio.transform import Affine

WEST, NORTH = 400_000.0, 4_700_000.0
SPIKES = {(10, 12): 5.0, (25, 40): -4.0, (33, 8): 3.0}


def seabed(spikes=SPIKES, shape=(40, 50), depth=15.0):
    """A gentle slope in whole centimetres, with spikes at (row, col): metres shoal."""
    rows, cols = np.indices(shape)
    z = -depth - 0.02 * cols - 0.01 * rows
    for place, height in spikes.items():
        z[place] += height
    return z.round(2).astype(np.float32)


def write_tiff(path, *bands, names=None, cell=1.0, edit=None, **options):
    options = {
        "crs": "EPSG:32619",
        "transform": Affine(cell, 0, WEST, 0, -cell, NORTH),
        "dtype": np.asarray(bands[0]).dtype,
        **options,
    }
    rows, cols = np.shape(bands[0])
    with rasterio.open(
        path, "w", driver="GTiff", width=cols, height=rows, count=len(bands), **options
    ) as file:
        file.write(np.array(bands, options["dtype"]))
        if names:
            file.descriptions = names
        if edit:
            edit(file)
    return path


def write_full_grid(path, z=None, density=9.0, uncertainty=0.2, **options):
    z = seabed() if z is None else z
    bands = [
        np.where(np.isnan(z), np.nan, band).astype(np.float32) for band in (z, density, uncertainty)
    ]
    return write_tiff(path, *bands, names=("Depth", "Density", "Uncertainty"), **options)


def write_bag(path, z, uncertainty=0.2, cell=1.0, designated=(), refinements=None):
    """`refinements` maps coarse (row, col) to square arrays of heights; row 0 is north."""
    source = write_tiff(
        path.with_suffix(".source"),
        z,
        np.broadcast_to(np.float32(uncertainty), z.shape),
        cell=cell,
        nodata=np.nan,
    )
    rasterio.shutil.copy(source, made := path.with_suffix(".made.bag"), driver="BAG")
    made.rename(path)
    source.unlink()
    with h5py.File(path, "r+") as file:
        root = file["BAG_root"]
        entries = np.zeros(len(designated), root["tracking_list"].dtype)
        for entry, (row, col) in zip(entries, designated, strict=True):
            entry["row"], entry["col"], entry["depth"] = len(z) - 1 - row, col, z[row, col] - 3
        del root["tracking_list"]
        root["tracking_list"] = entries
        if refinements:
            _add_refinements(root, z.shape, cell, refinements, uncertainty)
    return path


def _add_refinements(root, shape, cell, refinements, uncertainty):
    whole = [(name, "u4") for name in ("index", "dimensions_x", "dimensions_y")]
    real = [(name, "f4") for name in ("resolution_x", "resolution_y", "sw_corner_x", "sw_corner_y")]
    cells, nodes = np.zeros(shape, whole + real), []
    cells["index"] = 0xFFFFFFFF
    for (row, col), z in refinements.items():
        step = cell / len(z)
        cells[shape[0] - 1 - row, col] = (
            len(nodes),
            len(z),
            len(z),
            step,
            step,
            step / 2,
            step / 2,
        )
        nodes += [
            (1e6, 1e6) if np.isnan(height) else (height, uncertainty) for height in z[::-1].ravel()
        ]
    root["varres_metadata"] = cells
    steps = [cell / len(z) for z in refinements.values()]
    for axis in "xy":
        root["varres_metadata"].attrs[f"min_resolution_{axis}"] = np.float32(min(steps))
        root["varres_metadata"].attrs[f"max_resolution_{axis}"] = np.float32(max(steps))
    root["varres_refinements"] = np.array([nodes], [("depth", "f4"), ("depth_uncrt", "f4")])


def lonlat(row, col, cell=1.0):
    """Of a node's centre in the files above, worked out without the product."""
    to_wgs84 = pyproj.Transformer.from_crs(32619, 4326, always_xy=True)
    return to_wgs84.transform(WEST + (col + 0.5) * cell, NORTH - (row + 0.5) * cell)


def run_tool(shared, name, *arguments):
    subprocess.run(
        [sys.executable, "-B", shared / "tools" / name, *map(str, arguments)],
        check=True,
        capture_output=True,
    )


def make_seabed(shared, folder, arguments):
    """The shared generator's grid for a case's `input`, made once in `folder`."""
    flags = [f"--{name}={value}" for name, value in arguments.items() if name != "depth_sha256"]
    path = folder / f"seabed{''.join(flags)}.tif"
    if not path.exists():
        run_tool(shared, "make_seabed.py", *flags, path)
    return path


def write_polygon(path, ring, crs="EPSG:32619"):
    document = {"type": "Polygon", "coordinates": [np.asarray(ring).tolist()]}
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    path.write_text(json.dumps(document | named))
    return path
