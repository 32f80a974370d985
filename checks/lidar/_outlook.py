"""Whether screening a survey can pay, told before the hours are spent."""

from typing import Any

import numpy as np

from checks.lidar._decisions import TileDecisions
from checks.lidar._scores import hours
from checks.result import Note

_PAPERS_EMPTY_SHARE = 0.34  # of Lowell's tiles at Key West, which had no bathymetry
_TILES_A_LABEL, _MOST_BATCHES = 5, 5  # where sampling stopped on simulated surveys
_WORTH_THE_TROUBLE = 10  # tiles


def outlook(screening: TileDecisions) -> dict[str, Any]:
    """The tiles that a local fit should spare, and what an audit of them would leave."""
    own, scored = screening.parameters, screening.scored
    water = int(screening.tiles.water.sum())
    is_measured = len(scored) >= min(own.batch_size, max(water, 1))
    share = _PAPERS_EMPTY_SHARE
    if is_measured and screening.kind == "fit" and screening.model:
        share = 1 - float(np.nanmean(screening.p))  # which holds however the labels were chosen
    elif is_measured:
        share = 1 - float(screening.truth[scored].mean())
    labels = len(scored)
    if waiting := len(screening.progress.next_batch):
        batches = min(max(round(water / _TILES_A_LABEL / own.batch_size), 1), _MOST_BATCHES)
        labels = min(max(batches * own.batch_size, labels + waiting), water)
    spared = round(share * (water - labels))
    before, after = (
        hours(max(tiles, 0), own.human_minutes, own.machine_minutes)["total"]
        for tiles in (spared, spared - own.audit_size)
    )
    return {
        "can_pay": spared >= _WORTH_THE_TROUBLE,
        "water_tiles": water,
        "empty_share": round(share, 4),
        "is_share_measured": is_measured,
        "labels_needed": labels,
        "hours": before,
        "hours_after_audit": after,
    }


def outlook_note(found: dict[str, Any], audit_size: int) -> Note:
    basis = "as the labels show" if found["is_share_measured"] else "as at Key West"
    words = (
        f"Screening {'can pay' if found['can_pay'] else 'can hardly pay'} here. A local fit takes "
        f"about {found['labels_needed']:,} of the {found['water_tiles']:,} water tiles as labels. "
        f"If {found['empty_share']:.0%} have no seabed, {basis}, it saves about "
        f"{found['hours']:,.0f} h"
    )
    if not found["can_pay"]:
        return Note("outlook", f"{words}: process every tile.")
    if found["hours_after_audit"]:
        return Note("outlook", f"{words}, or {found['hours_after_audit']:,.0f} h after an audit.")
    return Note("outlook", f"{words}, which an audit of {audit_size} tiles would use up.")
