"""Where a file's statements agree it is read, and where they do not, its owner is asked."""

import numpy as np
import pyproj
import pytest

from checks.errors import InputError, NeedsInputError
from checks.io import open_grid
from tests.checks.io.stated import DEPTHS, in_degrees, nc, rows, slope, tif, with_fill

FEET = {"depth_max": 20 * 0.3048}
METRES = {"depth_min": 8, "depth_max": 20}
BANK, DRYING = slope(-3, 6), {"depth_min": -3, "depth_max": 6}
HOLED = METRES | {"valid_nodes": DEPTHS.size - 6}
TVU = slope(0.2, 0.6)
ONLY_TVU = {"layers": ["uncertainty"], "depth_max": None}
WGS84 = "EPSG:4326"
HALIFAX = METRES | {"corner": [-63.51005, 44.51005]}
AUX = '<PAMDataset><PAMRasterBand band="1">{}</PAMRasterBand></PAMDataset>'


def prj(code):
    return pyproj.CRS(code).to_wkt("WKT1_GDAL")


READ = {
    **{f"band {n}": (tif(names=[n]), FEET) for n in ("ZFT", "Elev [feet]", "depth_2019_ft")},
    **{f"file {n}": (tif(name=f"{n}.tif"), FEET) for n in ("b_depth_ft", "b_ft_MLLW")},
    "feet in a file's tag": (tif(tags={"VERTICAL_UNITS": "feet"}), FEET),
    "feet in a description": (tif(tags={"TIFFTAG_IMAGEDESCRIPTION": "Depths in feet"}), FEET),
    "feet and a datum as the unit": (tif(unit="ft MLLW"), FEET | {"vertical_datum": "MLLW"}),
    "feet in .aux.xml": (
        tif(beside={"a.tif.aux.xml": AUX.format("<UnitType>ft</UnitType>")}),
        FEET,
    ),
    "feet in a global attribute": (nc(about={"geospatial_vertical_units": "ft"}), FEET),
    "feet in a title": (rows("Harbour survey, soundings in feet below MLLW\nX,Y,Z"), FEET),
    "feet after metres": (rows("# Horizontal units: metres, vertical units: feet"), FEET),
    "feet in a row of units": (rows("Easting,Northing,Depth\nm,m,ft"), FEET),
    "feet after a blank": (rows("Easting m Northing m Depth ft", "{x} {y} {z:.2f}"), FEET),
    "feet in a comment that lists columns": (
        rows("# Columns: y, x, depth_ft", "{y} {x} {z}"),
        FEET,
    ),
    "fathoms": (rows("E,N,Sounding_fm"), {"depth_max": 20 * 1.8288}),
    "decimetres": (rows("x,y,Tiefe [dm]"), {"depth_max": 2}),
    "metres that were feet": (rows("# Depths converted from feet to metres"), METRES),
    **{
        f"only a name: {n}": (tif(name=f"{n}.tif"), METRES)
        for n in (
            "Ft_Pierce_2m",
            "five_fathom_bank",
            "dredge_3ft",
            "continental_slope",
            "high_density",
            "hit_rock",
            "onerror",
        )
    },
    **{
        f"only a title: {n}": (rows(n), METRES)
        for n in ("Bathymetry of Ft Myers", "# Date: yyyy-mm-dd hh:mm", "# Sonar draft 2 ft")
    },
    "a band named after its file": (tif(name="boston_depth.tif", names=["boston_depth"]), METRES),
    "a strange name on a seabed": (tif(names=["gebco"]), METRES),
    **{
        f"sign: {n}": (rows(f"# {n}", z=BANK), DRYING)
        for n in ("Depths are positive", "z +ve down", "Negative values are drying heights")
    },
    "sign: up": (rows("# Elevations, negative below datum", z=-BANK), DRYING),
    "sign in a header": (rows("x,y,z (positive down)", z=BANK), DRYING),
    "sign in a standard name": (nc(-BANK, standard_name="height_above_mean_sea_level"), DRYING),
    "sign in a compound CRS": (tif(BANK, crs="EPSG:32619+5866"), DRYING),
    "sign in a name and a CRS": (tif(-BANK, names=["Elevation"], crs="EPSG:32619+5703"), DRYING),
    "CRS in words": (rows("# WGS 84 / UTM zone 19N", prj=None), {"crs": "EPSG:32619"}),
    "a compound CRS in a comment": (rows("# EPSG:26919+6360", z=-DEPTHS, prj=None), FEET),
    "datum in a file's name": (tif(name="H12345_MB_1m_LAT.tif"), {"vertical_datum": "LAT"}),
    "datum in a header": (rows("x,y,Depth_LAT"), {"vertical_datum": "LAT"}),
    "no datum in a latitude": (rows("# Depth at lat 44, lon -63"), {"vertical_datum": None}),
    "no datum in an ellipsoid": (rows("# Datum: WGS84, ellipsoid GRS80"), {"vertical_datum": None}),
    "fill in a comment": (rows("# No data value: -99", z=with_fill(DEPTHS, -99)), HOLED),
    "fills in a list": (nc(with_fill(-DEPTHS, -77), missing_value=[-99.0, -77.0]), HOLED),
    "CF's tags in a GeoTIFF": (
        tif(
            with_fill(-100 * DEPTHS, -2200).round().astype("i2"),
            band_tags={"scale_factor": 0.01, "_FillValue": -2200},
        ),
        HOLED,
    ),
    "a valid minimum": (nc(with_fill(-DEPTHS, -500), valid_min=-100.0), HOLED),
    "unsigned shorts": (
        nc(
            (DEPTHS * 3000).round().astype("u2").view("i2"), _Unsigned="true", scale_factor=1 / 3000
        ),
        METRES,
    ),
    **{f"alone: {n}": (tif(TVU, names=[n]), ONLY_TVU) for n in ("Z_error", "depth_uncrt", "TPU")},
    "alone, by its long name": (nc(TVU, long_name="vertical uncertainty"), ONLY_TVU),
    "alone, in text": (rows("x,y,z", z=TVU, name="b_tvu.csv"), ONLY_TVU),
    "counts": (tif(DEPTHS.round(), name="b_hits.tif"), {"layers": ["density"]}),
    "the mean among statistics": (
        tif(-DEPTHS + 1, -DEPTHS, TVU, names=["depth_min", "depth_mean", "depth_std"]),
        METRES | {"layers": ["depth"]},
    ),
    **{
        f"level of {n}": (tif(-DEPTHS, TVU, names=["Depth", n]), {"uncertainty_level": level})
        for n, level in (("Uncertainty (1σ)", "sigma"), ("TVU95", "95"), ("Uncertainty", None))
    },
    "an uncertainty of position": (rows("x,y,depth,h_unc", "{x},{y},{z},2"), {"layers": ["depth"]}),
    "degrees west": (rows("Lon_W,Lat_N,z", "{west:.4f},{lat:.4f},{z}", prj=prj(4326)), HALIFAX),
    "German columns": (rows("Hochwert;Rechtswert;Tiefe", "{y};{x};{z}"), METRES | {"width": 16}),
    "a count beside y": (rows("x y z n", "{x} {y} {z} 7"), METRES),
    "an index without a label": (rows(",x,y,depth", "{n},{x},{y},{z}"), METRES),
    "a further small column": (rows(row="{x} {y} {z} {tvu:.2f}"), METRES),
    **{
        f"angles {row}": (rows(row=row, prj=prj(4326)), HALIFAX)
        for row in (
            "44°30'{ns:.2f}\"N,63°30'{ws:.2f}\"W,{z}",
            "63 30 {ws:.2f} W 44 30 {ns:.2f} N {z}",
            "N44 {nm:.4f}\tW063 {wm:.4f}\t{z}",
            "-63:30:{ws:05.2f} 44:30:{ns:05.2f} {z}",
            "{lat:.5f}N;{lon:.5f}E;{z}",
        )
    },
}

# form: how it is written, the setting that is asked for, and an answer
ASKED = {
    "feet against metres": (tif(names=["Depth_ft"], unit="m"), "z_unit", "m"),
    "a file's name against its tag": (tif(name="b_depth_ft.tif", unit="m"), "z_unit", "m"),
    "a tag against the vertical CRS": (nc(units="ft", about={"z_units": "metres"}), "z_unit", "m"),
    "feet somewhere in a file's name": (tif(name="harbour_feet.tif"), "z_unit", "m"),
    "feet in an amount": (rows("# Project depth 40 ft"), "z_unit", "m"),
    "feet of the uncertainty alone": (tif(-DEPTHS, TVU, names=["Z", "TVU_ft"]), "z_unit", "m"),
    "a strange unit in a comment": (rows("# Vertical units: furlongs"), "z_unit", "m"),
    "a scale in a comment": (rows("# Z multiplied by 100"), "z_unit", "m"),
    "feet in a column of their own": (rows(row="{x},{y},{z},ft"), "z_unit", "m"),
    "feet in a comment among the rows": (rows(row="{x},{y},{z}\n# feet"), "z_unit", "m"),
    "two units in a row": (rows("# Units (XY/Z): m/ft"), "z_unit", "m"),
    "a corrected depth beside a depth": (
        rows("x,y,depth,corrected_depth", "{x},{y},{deeper},{z}"),
        "columns",
        "x,y,ignore,depth",
    ),
    "latitude first in a comment": (
        rows("# lat/lon/depth", "{lat:.4f} {lon:.4f} {z}", prj=prj(4326)),
        "columns",
        "y,x,depth",
    ),
    "the height of the water": (nc(standard_name="sea_surface_height"), "bands", "depth"),
    "an uncertainty in percent": (
        tif(-DEPTHS, TVU, names=["Depth", "Uncertainty (% of depth)"]),
        "bands",
        "depth",
    ),
    "a unit with a factor": (nc(units="0.3048 m"), "z_unit", "m"),
    "a factor in a name": (rows("x,y,depth*100"), "z_unit", "m"),
    "inches": (rows("x,y,Depth_in"), "z_unit", "m"),
    "a strange word beside a depth": (rows("x,y,Depth_brasses"), "z_unit", "m"),
    "a strange word in a label": (nc(long_name="Depth (brasses)"), "z_unit", "m"),
    "a strange kind of depth": (tif(names=["Secchi depth (m)"]), "bands", "depth"),
    "a difference": (tif(names=["Depth difference"]), "bands", "depth"),
    "backscatter under NOAA's name": (tif(name="H12345_MBAB_1m.tif"), "bands", "depth"),
    "a file of differences": (tif(name="b_diff.tif"), "bands", "depth"),
    "a strange name on positive values": (tif(DEPTHS, names=["chlor_a"]), "bands", "depth"),
    "a label against a name": (nc(variable="depth", long_name="depth error"), "bands", "depth"),
    "a file's name against its band's": (
        tif(DEPTHS, names=["Depth"], name="b_density.tif"),
        "bands",
        "depth",
    ),
    "a negative uncertainty": (tif(name="b_uncertainty.tif"), "bands", "depth"),
    "names that were swapped": (
        tif(TVU, -DEPTHS, names=["Depth", "Uncertainty"]),
        "bands",
        "uncertainty,depth",
    ),
    "two signs": (nc(positive="up", standard_name="sea_floor_depth"), "positive", "up"),
    "depths in a CRS of heights": (tif(DEPTHS, crs="EPSG:32619+5703"), "positive", "down"),
    "two datums": (tif(name="b_MLLW.tif", crs="EPSG:32619+5703"), "vertical_datum", "MLLW"),
    "a comment against the .prj": (rows("# EPSG:32620"), "crs", "32619"),
    "coarse degrees as UTM": (tif(transform=in_degrees(1 / 6)), "crs", WGS84),
    "WKT against its own code": (
        rows(prj=prj(32619).replace('meridian",-69', 'meridian",-63')),
        "crs",
        "32619",
    ),
    "a strange header": (rows("foo,bar,baz", "{y},{x},{z}"), "columns", "y,x,depth"),
    "a strange header between blanks": (rows("Aa Bb Cc", "{y} {x} {z}"), "columns", "y,x,depth"),
    "a surveyor's x and y": (rows("X,Y,Z", "{y},{x},{z}"), "columns", "y,x,depth"),
    "named points": (rows(row="P{n},{x},{y},{z}"), "columns", "ignore,x,y,depth"),
    "two columns like depths": (rows(row="{x} {y} {z} {deeper}"), "columns", "x,y,depth"),
    "a spread before the depth": (rows(row="{x} {y} {tvu} {z}"), "columns", "x,y,ignore,depth"),
    **{
        f"a cluster of {fill}": (tif(with_fill(-DEPTHS, fill)), "nodata", fill)
        for fill in (0, -1, -99, 99, -327.68, 1234.5)
    },
    "a stack of epochs": (nc(np.array([-DEPTHS - 1, -DEPTHS])), "layer", "z:2"),
}


def facts_of(path, **settings):
    facts = open_grid(path, **settings).describe()
    return facts | {"corner": facts["footprint"][0]}


@pytest.mark.parametrize("form", READ)
def test_what_a_file_states_is_read_without_a_question(tmp_path, form):
    write, expected = READ[form]
    facts = facts_of(write(tmp_path))
    for key, value in expected.items():
        assert facts[key] == pytest.approx(value, abs=2e-4), key


@pytest.mark.parametrize("form", ASKED)
def test_what_conflicts_or_is_not_understood_is_asked_and_the_answer_settles_it(tmp_path, form):
    write, setting, answer = ASKED[form]
    with pytest.raises(NeedsInputError) as asked:
        open_grid(path := write(tmp_path))
    assert asked.value.setting == setting
    facts = facts_of(path, **{setting: answer})
    assert (facts["depth_min"], facts["depth_max"]) == (8, 20)


def test_a_nameless_layer_within_two_metres_of_zero_may_be_a_spread(tmp_path):
    with pytest.raises(NeedsInputError, match="more like uncertainties"):
        open_grid(tif(TVU)(tmp_path))
    assert facts_of(tif(TVU, names=["Depth"])(tmp_path))["depth_max"] == 0.6


def test_nameless_counts_and_centimetres_are_no_seabed(tmp_path):
    with pytest.raises(NeedsInputError, match="more like counts"):
        open_grid(tif(np.random.default_rng(0).poisson(14, DEPTHS.shape).astype("u2"))(tmp_path))
    with pytest.raises(NeedsInputError, match="unlikely to be metres"):
        open_grid(path := tif((-100 * DEPTHS).round().astype("i2"))(tmp_path))
    assert facts_of(path, z_unit="cm")["depth_max"] == 20
    assert facts_of(tif(DEPTHS.round())(tmp_path))["depth_max"] == 20


def test_millimetres_are_not_called_empty(tmp_path):
    path = tif(-(DEPTHS + 10) * 1000)(tmp_path)
    with pytest.raises(InputError, match="millimetres"):
        open_grid(path)
    assert facts_of(path, z_unit="mm")["depth_max"] == 30


def test_naming_one_fill_does_not_make_depths_of_the_others(tmp_path):
    path = tif(with_fill(with_fill(with_fill(-DEPTHS, -99), -88, 5), -9999, 7))(tmp_path)
    with pytest.raises(NeedsInputError) as asked:
        open_grid(path, nodata=-99)
    assert asked.value.choices == ("-99,-88", "-99,none")
    assert facts_of(path, nodata="-99,-88")["valid_nodes"] == DEPTHS.size - 18
    assert facts_of(path, nodata=[-99, -9999, "none"])["depth_max"] == 88


def test_a_crs_that_is_set_keeps_the_files_vertical_unit(tmp_path):
    facts = facts_of(tif(crs="EPSG:26919+6360")(tmp_path), crs="EPSG:32619")
    assert facts["depth_max"] == pytest.approx(FEET["depth_max"], abs=1e-3)
    assert "as set, but the file says EPSG:26919" in facts["warnings"][0]


@pytest.mark.parametrize(
    ("crs", "metres", "warns"),
    [
        ("EPSG:26719", "10", True),
        ("EPSG:26919", "4", False),
        ("+proj=utm +zone=19 +ellps=intl", "500", True),
    ],
)
def test_an_approximate_datum_shift_says_how_far_off_it_may_be(tmp_path, crs, metres, warns):
    facts = facts_of(tif(crs=crs)(tmp_path))
    words = facts["assumptions"]["datum_shift"]
    assert f"off by about {metres} m" in words
    assert (words in facts["warnings"]) == warns
