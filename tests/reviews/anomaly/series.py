"""Three simulated scenes of a shore. In the last, a sandbank has dried and a patch has wilted."""

import numpy as np

from tests.support.grids import write_tiff

CELL = 10
BANK, WILTED, CLOUD, NEW = (5, 4), (20, 30), (0, 39), (29, 39)
PARAMETERS = {"indices": "s2ndvi,s2ndwi", "gain": 0.0001, "scale": 1}


def write_scenes(folder):
    """Oldest first. Water is the 12 western columns of 40."""
    paths = []
    for month in (1, 2, 3):
        bands = np.empty((3, 30, 40), np.uint16)
        bands[:] = np.reshape([800, 1000, 4000 + 100 * month], (3, 1, 1))
        bands[..., :12] = np.reshape([900, 500, 300], (3, 1, 1))
        if month == 3:
            bands[:, 5:8, 4:8] = np.reshape([1500, 1800, 2200], (3, 1, 1))
            bands[2, 20:23, 30:33] = 2500
        bands[:, *(CLOUD if month == 3 else NEW)] = 0
        path = folder / f"shore_2024-0{month}-01.tif"
        paths.append(write_tiff(path, *bands, names=("B03", "B04", "B08"), cell=CELL, nodata=0))
    return paths


def run_scenes(team, folder, **parameters):
    survey = team.survey(())
    ids = [team.upload(survey, path)["id"] for path in write_scenes(folder)]
    return team.run(survey, "anomaly", {"images": ids}, **PARAMETERS | parameters)
