"""One transect's profiles, read from the points that the worker wrote."""

import csv
from itertools import islice, pairwise
from typing import Any

from reviews.models import Folder, Run


def profile_of(run: Run, number: int) -> dict[str, Any] | None:
    """Heights by date and change by period, each a list beside `distance`; None where unknown."""
    assert run.result is not None
    tables = run.result["tables"]
    if number >= len(tables["transects"]):
        return None
    transect = tables["transects"][number]
    site, first = transect["location"], transect["first_point"]
    with (Folder.path_of(run.folder_id) / "out" / "points.csv").open(
        encoding="utf-8", newline=""
    ) as file:
        columns = next(file).strip().split(",")
        points = list(csv.DictReader(islice(file, first, first + transect["points"]), columns))
    z = {(one["raw_date"], float(one["distance"])): float(one["z"]) for one in points if one["z"]}
    distances = sorted({float(one["distance"]) for one in points})
    surveys = [
        {"date": day, "z": [z.get((day.replace("-", ""), distance)) for distance in distances]}
        for day in run.result["figures"]["sites"][site]["dates"]
    ]
    volumes = {
        row["dt"]: row
        for row in tables["transect_volumes"]
        if (row["location"], row["tr_id"]) == (site, transect["tr_id"])
    }
    rows = (row for row in tables["site_volumes"] if row["location"] == site)
    periods = [
        {
            **{name: row[name] for name in ("dt", "threshold", "bias_removed")},
            "dh": [
                None if a is None or b is None else b - a - (row["bias_removed"] or 0)
                for a, b in zip(pre["z"], post["z"], strict=True)
            ],
            "volumes": volumes.get(row["dt"]),
        }
        for row, (pre, post) in zip(rows, pairwise(surveys), strict=True)
    ]
    identity = {name: transect[name] for name in ("location", "tr_id", "length")}
    return identity | {"distance": distances, "surveys": surveys, "periods": periods}
