"""Small files that state things about one slope, in the places where programs state them."""

import gzip

import numpy as np
import pyproj
import rasterio.shutil
from rasterio.transform import Affine
from scipy.io import netcdf_file

from tests.support.grids import NORTH, WEST, write_tiff

ROWS, COLS = 12, 16
_RELIEF = np.arange(COLS) + 0.37 * np.arange(ROWS)[:, None]
X, Y = WEST + 0.5 + np.arange(COLS), NORTH - 0.5 - np.arange(ROWS)
PRJ = pyproj.CRS(32619).to_wkt("WKT1_ESRI")


def slope(low=8.0, high=20.0):
    return (low + (high - low) * _RELIEF / _RELIEF.max()).round(2).astype("f4")


DEPTHS = slope()


def with_fill(values, fill, row=3):
    values = values.copy()
    values[row, 2:8] = fill
    return values


def tif(*bands, name="a.tif", unit=None, tags=None, band_tags=None, beside=None, **options):
    def edit(file):
        file.update_tags(**tags or {})
        file.update_tags(1, **band_tags or {})
        if unit:
            file.units = [unit] * file.count

    def write(folder):
        for sidecar, content in (beside or {}).items():
            (folder / sidecar).write_text(content)
        return write_tiff(folder / name, *(bands or [-DEPTHS]), edit=edit, **options)

    return write


def in_degrees(step, west=-70.7, north=43.1):
    return Affine(step, 0, west, 0, -step, north)


def rows(head="", row="{x},{y},{z:.2f}", z=DEPTHS, name="a.csv", prj=PRJ):
    """A row may use x, y, z, its number n, and lon and lat, also as degrees, minutes, seconds."""

    def line(r, c):
        north, west = 36 - 0.36 * r, 36 - 0.36 * c
        angles = {"lat": 44.5 + north / 3600, "lon": -63.5 - west / 3600, "ns": north, "ws": west}
        minutes = {"nm": 30 + north / 60, "wm": 30 + west / 60}
        value = float(z[r, c])
        more = {"n": r * COLS + c + 1, "tvu": 0.2 + value / 100, "deeper": value + 1}
        return row.format(x=X[c], y=Y[r], z=value, west=-angles["lon"], **angles, **minutes, **more)

    def write(folder):
        text = "\n".join([head] * bool(head) + [line(r, c) for r, c in np.ndindex(z.shape)])
        data = f"{text}\n".encode()
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        if prj:
            (folder / f"{name.partition('.')[0]}.prj").write_text(prj)
        return folder / name

    return write


def nc(values=-DEPTHS, variable="z", about=None, **attributes):
    def write(folder):
        with netcdf_file(folder / "a.nc", "w") as file:
            for key, value in (about or {}).items():
                setattr(file, key, value)
            axes = {"time": np.arange(len(values)), "y": Y, "x": X}
            axes = dict(list(axes.items())[-values.ndim :])
            for axis, places in axes.items():
                file.createDimension(axis, len(places))
                file.createVariable(axis, "f8", (axis,))[:] = places
            grid = file.createVariable(variable, values.dtype, tuple(axes))
            grid[:] = values
            for key, value in attributes.items():
                setattr(grid, key, value)
        (folder / "a.prj").write_text(PRJ)
        return folder / "a.nc"

    return write


def by_gdal(driver, name, values=-DEPTHS, **options):
    def write(folder):
        source = write_tiff(folder / "source", values, nodata=-9999)
        with rasterio.Env(GDAL_PAM_ENABLED="NO"):
            rasterio.shutil.copy(source, folder / name, driver=driver, **options)
        (folder / name).with_suffix(".prj").write_text(PRJ)
        return folder / name

    return write
