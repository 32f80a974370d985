"""What the API says of a screening, and of one of its tiles."""

from dataclasses import asdict
from typing import Any

from django.http import Http404

from checks.aliases import alias_arguments
from checks.lidar import Screening
from reviews.lidar.models import Overrule, TileLabel
from reviews.lidar.named_models import saved_names
from reviews.lidar.state import CHOICES, ScreeningState

_OF_A_TILE = ("file", "decision", "p", "p_cv", "bathy_returns", "has_bathymetry", "label")
_TABLES = (
    "coefficients",
    "trade_off",
    "trade_off_by_prt",
    "roc",
    "sampling",
    "next_batch",
    "audit",
)


@alias_arguments(standing="state")
def screening_document(state: ScreeningState, screening: Screening) -> dict[str, Any]:
    """Enough for the page to apply any PDT, and reassignment, by itself."""
    result, saved = screening.result(), state.thresholds
    tiles = [
        {
            **{key: row[key] for key in (*_OF_A_TILE, "col", "row")},
            "out_of_range": row["out_of_range"],
            "bottom_held": screening.bottom_held.get(row["file"]),
            "land": bool(is_land),
            "in_doubt": bool(row["doubt"]),
            "overrule": screening.overrules.get(row["file"]),
        }
        for row, is_land in zip(result.tables["tiles"], state.tiles.land, strict=True)
    ]
    return {
        "choices": screening.parameters.model_dump(mode="json", include=set(CHOICES)),
        "standing": state.parameters().model_dump(mode="json", include=set(CHOICES)),
        "version": state.version,
        "basis": state.basis,
        "is_stale": state.is_stale,
        "saved": saved and {"user": saved.user_name, "at": saved.at, "comment": saved.comment},
        "saved_models": saved_names(state.run.survey.project_id),
        "audit": state.audit
        and {
            "is_released": bool(state.draw and state.draw.released),
            "is_outdated": state.is_audit_outdated,
        },
        "outcomes": [asdict(outcome) for outcome in result.outcomes],
        "notes": [note.text for note in result.notes],
        "outlook": next((note.text for note in result.notes if note.key == "outlook"), None),
        "figures": result.figures,
        "tables": {name: list(result.tables[name]) for name in _TABLES},
        "tiles": tiles,
    }


@alias_arguments(standing="state")
def tile_document(state: ScreeningState, name: str) -> dict[str, Any]:
    if name not in state.tiles.names:
        raise Http404
    own = {"run": state.run, "tile": name}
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
    return state.tiles.rows[state.tiles.names.index(name)] | {
        "version": len(overrules),
        "history": sorted(history, key=lambda entry: str(entry["at"])),
    }
