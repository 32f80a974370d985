"""A screening of measured tiles, which can be made again under other thresholds or labels."""

from typing import Any, Self

from checks.lidar._decisions import TileDecisions
from checks.lidar._labels import Label
from checks.lidar._loss import within_limit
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

    def within_limit(self, percent: float, of: str = "tiles") -> list[dict[str, Any]]:
        """For each PRT, the highest PDT that should lose at most so much of the seabed."""
        return within_limit(self, percent, of)

    def limited(self) -> Self:
        """At the thresholds that keep within the parameter `max_loss`, if that is set."""
        own = self.parameters
        for row in self.within_limit(own.max_loss, own.loss_of) if own.max_loss else ():
            if row["chosen"]:
                return self.with_thresholds(row["prt"], row["pdt"])
        return self

    def result(self) -> Result:
        return report(self)
