"""A screening of measured tiles, which can be made again under other thresholds or labels."""

from checks.lidar._decisions import TileDecisions
from checks.lidar._labels import Label
from checks.lidar._report import report
from checks.lidar._tiles import Tiles
from checks.result import Result


class Screening(TileDecisions):
    """Decisions for a survey's tiles, with the way to and from a `Result`."""

    @classmethod
    def parts_of(cls, result: Result) -> tuple[Tiles, dict[str, Label]]:
        """What a result keeps of its tiles and labels, from which to screen again."""
        rows = list(result.tables["tiles"])
        labels = {
            row["file"]: Label(row["bathy_returns"], row["label"] != "word")
            for row in rows
            if row["label"] in ("count", "word")
        }
        return Tiles(rows, result.tables["reading"][0]), labels

    def result(self) -> Result:
        return report(self)
