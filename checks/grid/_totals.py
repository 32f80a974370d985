"""What the stages have counted and found, over the whole grid."""

from collections import Counter
from dataclasses import dataclass, field

from checks.grid._coverage import CoverageTally
from checks.grid._details import Drawing
from checks.grid._groups import Findings
from checks.grid._nodes import NodeTally
from checks.grid._outlines import CoarseMap


@dataclass
class Totals:
    nodes: NodeTally
    findings: dict[str, Findings] = field(default_factory=dict)
    cells: Counter[str] = field(default_factory=Counter)  # with data, or inside the polygon
    coverage: CoverageTally = field(default_factory=CoverageTally)
    maps: dict[str, CoarseMap] = field(default_factory=dict)
    too_large: list[str] = field(default_factory=list)

    def take(self, drawing: Drawing) -> None:
        self.maps |= drawing.maps
        self.too_large += drawing.too_large
