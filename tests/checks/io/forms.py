"""One surface, saved in every form that must read the same."""

import zipfile

import h5py
import numpy as np
import pyproj
import rasterio
import rasterio.shutil
from rasterio.transform import Affine
from scipy.io import netcdf_file

from tests.support.grids import NORTH, WEST, seabed, write_bag, write_tiff

Z = seabed()
Z[:4, :6] = Z[20:22, 30] = np.nan
ROWS, COLS = Z.shape
X, Y = WEST + 0.5 + np.arange(COLS), NORTH - 0.5 - np.arange(ROWS)
UTM = pyproj.CRS(32619)
NODES = [(X[col], Y[row], float(f"{Z[row, col]:.2f}")) for row, col in np.argwhere(~np.isnan(Z))]
WORLD_FILE = f"1\n0\n0\n-1\n{X[0]}\n{Y[0]}\n"
US_FOOT = 1200 / 3937


def filled(fill, z=Z):
    return np.where(np.isnan(z), fill, z)


def tiff(*bands, **options):
    return lambda path: write_tiff(path, *(bands or [Z]), **options)


def along(path, **texts):
    """Adds sidecars; a key's underscores are the dots of its suffix."""
    for suffix, content in texts.items():
        path.with_name(f"{path.stem}.{suffix.replace('_', '.')}").write_text(content)
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def text(row="{} {} {}", head="", encoding="utf-8", newline="\n", nodes=NODES, change=str):
    def write(path):
        body = "".join(change(row.format(*node)) + "\n" for node in nodes)
        path.write_text(head + body, encoding, newline=newline)
        return along(path, prj=UTM.to_wkt("WKT1_ESRI"))

    return write


def commas(line):
    return line.replace(".", ",")


def esri(corner=f"xllcorner {WEST}\nyllcorner {NORTH - ROWS}", **options):
    head = f"ncols {COLS}\nNROWS {ROWS}\n{corner}\ncellsize 1\nNODATA_value -9999\n"
    return text(" ".join(["{:.2f}"] * COLS), head, nodes=filled(-9999), **options)


def s102(path, coverages=1, fields=("depth",)):
    with h5py.File(path, "w") as file:
        file.attrs.update(
            horizontalCRS=32619, verticalDatum=12, productSpecification="INT.IHO.S-102.2.2"
        )
        for number in range(1, coverages + 1):
            coverage = file.create_group(f"BathymetryCoverage/BathymetryCoverage.{number:02}")
            coverage.attrs.update(
                gridOriginLongitude=X[0],
                gridOriginLatitude=Y[-1],
                gridSpacingLongitudinal=1.0,
                gridSpacingLatitudinal=1.0,
            )
            values = np.full(Z.shape, 0.2, [(name, "f4") for name in fields])
            values["depth"] = filled(1e6, -Z)[::-1]
            coverage["Group_001/values"] = values
    return path


def netcdf(path, z=Z, y=Y, order=("y", "x"), in_km=False, **attributes):
    with netcdf_file(path, "w") as file:
        for name, places in (("x", X), ("y", y)):
            file.createDimension(name, len(places))
            file.createVariable(name, "f8", (name,))[:] = places / (1000 if in_km else 1)
            file.variables[name].units = "km" if in_km else "m"
            file.variables[name].actual_range = [-180.0, 180.0]
        file.createVariable("crs", "i4", ()).crs_wkt = UTM.to_wkt("WKT1_GDAL")
        grid = file.createVariable("z", z.dtype, order)
        grid[:] = z
        for name, value in {"grid_mapping": "crs", **attributes}.items():
            setattr(grid, name, value)
    return path


def old_gmt(path):
    with netcdf_file(path, "w") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", Z.size)
        for name, pair in {"x_range": X[[0, -1]], "y_range": Y[[-1, 0]], "spacing": [1, 1]}.items():
            file.createVariable(name, "f8", ("side",))[:] = pair
        file.createVariable("dimension", "i4", ("side",))[:] = COLS, ROWS
        file.createVariable("z", "f4", ("xysize",))[:] = Z.ravel()
    return along(path, prj=UTM.to_wkt())


def by_gdal(driver, **options):
    def write(path):
        source = write_tiff(path.with_name("source"), Z, nodata=np.nan)
        rasterio.shutil.copy(source, path.with_name("made.nc"), driver=driver, **options)
        return path.with_name("made.nc").rename(path)

    return write


def bag_with(edit):
    def write(path):
        with h5py.File(write_bag(path, Z), "r+") as file:
            metadata = edit(file["BAG_root/metadata"][:].tobytes())
            del file["BAG_root/metadata"]
            file["BAG_root/metadata"] = np.frombuffer(metadata, "S1")
        return path

    return write


def setting(**values):
    return lambda file: [setattr(file, name, value) for name, value in values.items()]


def unplaced(path, z=Z):
    return write_tiff(path, z, crs=None, transform=Affine.identity())


def mask_band(path):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
        return write_tiff(path, filled(-77), edit=lambda file: file.write_mask(~np.isnan(Z)))


def shuffled():
    return [NODES[index] for index in np.random.default_rng(1).permutation(len(NODES))]


AUX = (
    f"<PAMDataset><SRS>{UTM.to_wkt('WKT1_GDAL')}</SRS><GeoTransform>{WEST}, 1, 0, {NORTH}, "
    "0, -1</GeoTransform>"
    '<PAMRasterBand band="1"><NoDataValue>-77</NoDataValue></PAMRasterBand></PAMDataset>'
)
CENTIMETRES = filled(-32768, np.round((Z + 10) * 100)).astype("i2")

SAME = {
    "tiled, compressed BigTIFF": tiff(
        tiled=True, blockxsize=16, blockysize=16, compress="lzw", bigtiff="yes"
    ),
    "big-endian": tiff(endianness="big"),
    "pixel is point": tiff(edit=lambda file: file.update_tags(AREA_OR_POINT="Point")),
    **{f"tag {fill:g}": tiff(filled(fill), nodata=fill) for fill in (1e6, 9999, -9999, -32768)},
    "tag rounded differently": tiff(filled(-3.4028235e38), nodata=-3.4e38),
    "float64 fill": tiff(filled(1.797e308, Z.astype(float)), nodata=1.797e308),
    "mask band": mask_band,
    **{
        f"undeclared {fill:g}": tiff(filled(fill))
        for fill in (-np.inf, 1e6, -32768, 9999, -9999, -10000)
    },
    "scaled integers": tiff(CENTIMETRES, nodata=-32768, edit=setting(scales=[0.01], offsets=[-10])),
    "feet": tiff(Z / np.float32(0.3048), edit=setting(units=["ft"])),
    "feet by the band's name": tiff(Z / np.float32(0.3048), names=["DepthFeet"]),
    "netCDF in kilometres": lambda path: netcdf(path, in_km=True),
    "centimetres": tiff(Z * np.float32(100), edit=setting(units=["cm"])),
    "fathoms": tiff(Z / np.float32(1.8288), edit=setting(units=["Fathoms"])),
    "US feet by the vertical CRS": tiff(Z / np.float32(US_FOOT), crs="EPSG:32619+6360"),
    "positive down": tiff(-Z, names=["Elevation"]),
    "Depth, but negative": tiff(names=["Depth"]),
    "compound CRS": tiff(crs="EPSG:32619+5866"),
    "south up": tiff(Z[::-1], transform=Affine(1, 0, WEST, 0, 1, NORTH - ROWS)),
    "east to west": tiff(Z[:, ::-1], transform=Affine(-1, 0, WEST + COLS, 0, -1, NORTH)),
    "rotated by a right angle": tiff(Z.T, transform=Affine(0, 1, WEST, -1, 0, NORTH)),
    "density, depth, uncertainty": tiff(
        Z * 0 + 9, Z, Z * 0 + 0.2, names=["Density", "Depth", "Uncertainty"]
    ),
    "CARIS bands": tiff(Z + 1, Z, Z * 0, names=["Shoal", "DEPTH", "Node_Std_Dev"]),
    "world file": lambda path: along(unplaced(path), tfw=WORLD_FILE, prj=UTM.to_wkt("WKT1_ESRI")),
    "world file that agrees": lambda path: along(
        tiff()(path), TFW=WORLD_FILE, prj=UTM.to_wkt("WKT1_ESRI")
    ),
    "aux.xml": lambda path: along(unplaced(path, filled(-77)), DAT_aux_xml=AUX),
    "a VRT posing as overviews": lambda path: along(
        tiff()(path), DAT_ovr="<VRTDataset/>", DAT_msk="<VRTDataset/>"
    ),
    "entities in aux.xml": lambda path: along(
        tiff()(path),
        DAT_aux_xml='<!DOCTYPE a [<!ENTITY b "EPSG:4326">]><PAMDataset><SRS>&b;</SRS></PAMDataset>',
    ),
    "ZIP": lambda path: zipped(
        path,
        {
            "a/g.tif": unplaced(path).read_bytes(),
            "a/g.tfw": WORLD_FILE,
            "a/g.prj": UTM.to_wkt(),
            "README.txt": "Hello",
            "__MACOSX/._g.tif": "x",
        },
    ),
    "ZIP of layers": lambda path: zipped(
        path,
        {
            "g_density.tif": tiff(Z * 0 + 9)(path).read_bytes(),
            "g_depth.tif": tiff()(path).read_bytes(),
        },
    ),
    "BAG": bag_with(bytes),
    "BAG with bytes after its XML": bag_with(lambda xml: xml + b"\0\0stale\xff"),
    "BAG whose north-east corner is wrong": bag_with(
        lambda xml: xml.replace(b"400049.5", b"400050.5").replace(b"4699999.5", b"4700000.5")
    ),
    "S-102, depth only": s102,
    "S-102": lambda path: s102(path, fields=("depth", "uncertainty")),
    "ESRI ASCII": esri(),
    "ESRI ASCII by centre, from Windows": esri(
        f"XLLCENTER {X[0]}\nYLLCENTER {Y[-1]}", encoding="utf-8-sig", newline="\r\n", change=commas
    ),
    "netCDF with a stale range": netcdf,
    "netCDF, south first, positive down": lambda path: netcdf(
        path, -Z[::-1], Y[::-1], positive="down", units="meters"
    ),
    "netCDF, x first, packed": lambda path: netcdf(
        path,
        CENTIMETRES.T,
        order=("x", "y"),
        scale_factor=0.01,
        add_offset=-10.0,
        missing_value=-32768,
    ),
    "netCDF-4": by_gdal("netCDF", format="NC4"),
    "GMT's old format": old_gmt,
    "XYZ": text(),
    "XYZ, shuffled, one node twice": text(nodes=shuffled() + NODES[:1]),
    "XYZ with empty nodes": text(nodes=[*NODES, (X[0], Y[0], "NaN")]),
    "tabs, padding, blank lines": text("  {}\t {}\t{} \n", newline="\r\n"),
    "commas, quotes, trailing separator": text('"{}","{}","{}",'),
    **{
        f"decimal commas and {name}": text(f"{{}}{mark}{{}}{mark}{{}}", change=commas)
        for name, mark in (("semicolons", ";"), ("tabs", "\t"), ("spaces", " "))
    },
    **{
        encoding: text("{};{};{}", "Levé de Brest, 2024\n\n", encoding)
        for encoding in ("utf-8-sig", "utf-16", "cp1252")
    },
    "Excel": text(
        "{};{};{};ok;7", "sep=;\nSurvey 12 line 3;;;;\n;;;;\nX;Y;Z;Remark;Line\n", change=commas
    ),
    "comments and a header behind #": text(head="# Qimera export\n# Easting Northing Depth\n"),
    "header in another order": text(
        "{2},0.2,{1},{0}", "Elevation (m),Vertical Uncertainty,Northing [m],Easting [m]\n"
    ),
    "header with units between spaces": text(
        head="Easting (m) Northing (m) Depth (ft)\n",
        nodes=[(x, y, -z / 0.3048) for x, y, z in NODES],
    ),
    "extra columns": text("{} {} {} 17 4.5"),
}


def oversize_files(folder):
    side = 3_000_000
    layout = {
        "tiled": True,
        "blockxsize": 8192,
        "blockysize": 8192,
        "sparse_ok": True,
        "compress": "deflate",
    }
    with rasterio.open(folder / "a.tif", "w", "GTiff", side, side, 1, dtype="float32", **layout):
        pass
    with h5py.File(write_bag(folder / "b.bag", Z), "r+") as file:
        del file["BAG_root/elevation"]
        file.create_dataset("BAG_root/elevation", (side, side), "f4", chunks=(100, 100))
    (folder / "c.asc").write_text(
        f"ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n"
    )
    with (folder / "d.xyz").open("wb") as file:
        file.write(b"1" * 10**7)
        file.truncate(5 * 10**9)
    return sorted(path for path in folder.iterdir())
