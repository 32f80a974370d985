"""What the API says of a screening, and of one of its tiles."""

from dataclasses import asdict
from typing import Any

from django.http import Http404

from checks.lidar import Screening
from reviews.lidar.models import Overrule, TileLabel
from reviews.lidar.named_models import saved_names
from reviews.lidar.standing import CHOICES, Standing

_OF_A_TILE = ("file", "decision", "p", "p_cv", "bathy_returns", "has_bathymetry", "label")
_TABLES = ("coefficients", "trade_off", "roc", "sampling", "next_batch", "audit")


def screening_document(standing: Standing, screening: Screening) -> dict[str, Any]:
    """Enough for the page to apply any PDT, and reassignment, by itself."""
    result, saved = screening.result(), standing.thresholds
    said = {outcome.summary for outcome in result.outcomes}
    tiles = [
        {
            **{key: row[key] for key in (*_OF_A_TILE, "col", "row")},
            "land": bool(is_land),
            "in_doubt": bool(row["doubt"]),
            "overrule": screening.overrules.get(row["file"]),
        }
        for row, is_land in zip(result.tables["tiles"], standing.tiles.land, strict=True)
    ]
    return {
        "choices": screening.parameters.model_dump(mode="json", include=set(CHOICES)),
        "standing": standing.parameters().model_dump(mode="json", include=set(CHOICES)),
        "version": standing.version,
        "basis": standing.basis,
        "is_stale": standing.is_stale,
        "saved": saved and {"user": saved.user_name, "at": saved.at, "comment": saved.comment},
        "saved_models": saved_names(standing.run.survey.project_id),
        "audit": standing.audit
        and {
            "is_released": bool(standing.draw and standing.draw.released),
            "is_outdated": standing.is_audit_outdated,
        },
        "outcomes": [asdict(outcome) for outcome in result.outcomes],
        "notes": [message for message in result.messages if message not in said],
        "figures": result.figures,
        "tables": {name: list(result.tables[name]) for name in _TABLES},
        "tiles": tiles,
    }


def tile_document(standing: Standing, name: str) -> dict[str, Any]:
    if name not in standing.tiles.names:
        raise Http404
    own = {"run": standing.run, "tile": name}
    overrules = list(Overrule.objects.filter(**own))
    history = [
        *(
            {"user": row.user_name, "at": row.at, "label": str(row.label or "none")}
            for row in TileLabel.objects.filter(**own)
        ),
        *(
            {"user": row.user_name, "at": row.at, "decision": row.decision, "comment": row.comment}
            for row in overrules
        ),
    ]
    return standing.tiles.rows[standing.tiles.names.index(name)] | {
        "version": len(overrules),
        "history": sorted(history, key=lambda entry: str(entry["at"])),
    }
