"""Reads what the worker stored for a finished run. No upload is opened here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.anomaly.history import History
from checks.geo.lattice import Window
from checks.result import Result
from reviews.maps.surface import Placed
from reviews.models import Folder, Run

_IN_METRES = ("depth", "uncertainty")


class StoredRun:
    def __init__(self, run: Run) -> None:
        assert run.result is not None
        self.run, self.result = run, Result.from_document(run.result)
        self.history = History(Folder.path_of(run.folder_id) / "out", self.result)

    @property
    def scores(self) -> Placed | None:
        """None if the run only made rasters."""
        is_scored = any(layer.key == "score" for layer in self.result.layers)
        return Placed.layer_of(self.run, "score") if is_scored else None

    @property
    def unscored(self) -> Placed | None:
        """Where some date has data and there is no score. Runs of version 0.1.0 did not keep it."""
        is_kept = any(layer.key == "unscored" for layer in self.result.layers)
        return Placed.layer_of(self.run, "unscored") if is_kept else None

    @property
    def gains(self) -> list[float]:
        """By index, what divides a depth or an uncertainty back into metres; 1 for the others."""
        gains = self.result.attachments["gains"]
        return [gains[name] if name in _IN_METRES else 1.0 for name in self.history.indices]

    def index(self, number: int = 0) -> Placed:
        """One index of the candidate."""
        return Placed.layer_of(self.run, f"index{number}")

    def locate(self, lon: float, lat: float) -> tuple[float, float]:
        placed = self.index()
        row, col = placed.lattice.locate(*placed.from_lonlat(lon, lat))
        return float(row), float(col)

    def pixel(self, row: float, col: float) -> dict[str, Any] | None:
        """Its score, and its indices on every date; None outside the candidate."""
        placed = self.index()
        if not (0 <= row < placed.lattice.rows and 0 <= col < placed.lattice.cols):
            return None
        row, col = int(row), int(col)
        ring = placed.lattice.corners(np.add(row, [0, 0, 1, 1]), np.add(col, [0, 1, 1, 0]))
        lon, lat = placed.crs.to_lonlat(*placed.lattice.centres(row, col))
        window = Window(row, row + 1, col, col + 1)
        return {
            "row": row,
            "col": col,
            "lon": float(lon),
            "lat": float(lat),
            "outline": np.column_stack(placed.crs.to_lonlat(*ring)).tolist(),
            "score": _plain(self.scores.pyramid.read(window)[0])[0] if self.scores else None,
            "indices": self.history.indices,
            "views": self.history.views,
            "gains": self.gains,
            "history": [
                {**{key: image[key] for key in ("date", "file", "role")}, "values": _plain(values)}
                for image, values in zip(
                    self.history.images, self.history.at(row, col), strict=True
                )
            ],
        }


def _plain(values: NDArray[np.float32]) -> list[float | None]:
    """With no more digits than float32 holds."""
    return [float(str(value)) if np.isfinite(value) else None for value in values]
