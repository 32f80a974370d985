"""The parameters of lidar screening."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from checks.errors import ParameterError
from checks.io.units import UNIT_TITLES
from checks.parameters import Parameters, parameter, split_list

PRTS = (1, 100, 250, 500)
PAPERS_THREE = ("skewness", "dip", "std")
NINE = (*PAPERS_THREE, "min", "max", "mean", "median", "cv", "kurtosis")
PREDICTORS = (*NINE, "tail_1m", "tail_3m", "prominence", "coherence")
USUAL_BOTTOMS = (40, 26, 29)  # classes: the standard's, older NOAA files', and USACE's
HEIGHT_UNITS = ("m", "ft", "us-ft")
BUILT_IN = ("auto", "fit", "keywest", "miami")
# What the descriptors depend on. Changing any other parameter needs no point read again.
OF_READING = ("survey_water_level", "survey_z_unit", "z_min", "z_max", "layout", "tile_size")


class LidarParameters(Parameters):
    keyword_types = {"model": "str | os.PathLike[str]", "compare": "str | os.PathLike[str] | None"}

    model: str = parameter(
        "auto",
        "Model",
        "keywest or miami (published), fit (to this survey's labels), or a saved model. "
        "auto is fit if there are labels, else keywest.",
        group="Decision",
        min_length=1,
        max_length=4000,
    )
    prt: int = parameter(
        1,
        "Pulse return threshold (PRT)",
        "A tile has bathymetry if it has this many bottom returns. Published: 1, 100, 250, 500.",
        group="Decision",
        ge=1,
        le=10**9,
    )
    pdt: float = parameter(
        0.5,
        "Decision threshold (PDT)",
        "Process a tile if its probability of bathymetry is at least this.",
        group="Decision",
        ge=0,
        le=1,
    )
    max_loss: float | None = parameter(
        None,
        "Lose at most",
        "Of the seabed. The thresholds are then chosen from the labels, in place of the PDT.",
        unit="%",
        group="Decision",
        gt=0,
        lt=100,
    )
    loss_of: Literal["tiles", "returns"] = parameter(
        "tiles",
        "Count the seabed in",
        "tiles that have bathymetry at the PRT; or bottom returns, which chooses the PRT too.",
        group="Decision",
        options={"tiles": "Tiles with bathymetry", "returns": "Bottom returns"},
    )
    reassign: bool = parameter(
        False,
        "Reassign by neighbours",
        "Flip a tile if over 70% of its three or more neighbours go the other way.",
        group="Decision",
    )
    towards_process_only: bool = parameter(
        False, "Towards process only", "Never reassign a tile to skip.", group="Decision"
    )
    labels_from_classes: bool = parameter(
        False,
        "Every file is processed",
        "Take the labels from the files' classes; the same as --labels classes.",
        group="Labels and fitting",
    )
    bathy_class: int = parameter(
        40,
        "Bottom class",
        "40; 26 in older NOAA files; 29 in USACE files.",
        group="Labels and fitting",
        ge=0,
        le=255,
    )
    predictors: tuple[str, ...] = parameter(
        PAPERS_THREE,
        "Predictors",
        f"What a local fit uses, of {', '.join(PREDICTORS)}.",
        group="Labels and fitting",
        options={name: name.replace("_", " ") for name in PREDICTORS},
    )
    select: bool = parameter(
        False,
        "Select by AIC",
        "Fit all 511 subsets of the nine descriptors, and use the best.",
        group="Labels and fitting",
    )
    compare: str | None = parameter(
        None,
        "Compare with",
        "A published or saved model whose coefficients to set beside these.",
        group="Labels and fitting",
        max_length=4000,
    )
    model_json: str | None = parameter(
        None,
        "Saved model",
        "The text of a model.json, used in place of a file; `model` is then only its name.",
        group="Labels and fitting",
        max_length=100_000,
    )
    sampling: Literal["random", "depth", "land", "uncertain"] = parameter(
        "random",
        "Sampling",
        "How batches are drawn: random; spread evenly over likely depth or distance from land; or "
        "uncertain, which after the first batch takes the tiles that the fit is least sure of.",
        group="Sampling and audit",
        options={
            "random": "Random",
            "depth": "By likely depth",
            "land": "By distance from land",
            "uncertain": "The least certain",
        },
    )
    batch_size: int = parameter(
        50, "Batch size", "Tiles to process before each refit.", group="Sampling and audit", ge=10
    )
    stop_on_cost: bool = parameter(
        True,
        "Stop when sampling costs more than it can save",
        "Otherwise batches follow until accuracy settles, as in the paper.",
        group="Sampling and audit",
    )
    audit_size: int = parameter(
        59, "Audit size", "Skipped tiles to process as a test.", group="Sampling and audit", ge=1
    )
    audit_processed: int = parameter(
        0,
        "Audit of processed tiles",
        "Tiles to be processed that the audit also draws, to test for wasted effort.",
        group="Sampling and audit",
        ge=0,
    )
    seed: int = parameter(
        0, "Seed", "Fixes the batches, the folds and the audit.", group="Sampling and audit", ge=0
    )
    human_minutes: float = parameter(
        20.0, "Human time", "To process a tile.", unit="min", group="Savings", ge=0, le=10**6
    )
    machine_minutes: float = parameter(
        40.0, "Machine time", "To process a tile.", unit="min", group="Savings", ge=0, le=10**6
    )
    survey_water_level: float | None = parameter(
        None,
        "Water level",
        "The height of the water surface, for files with no water level set.",
        unit="m",
        group="Reading",
        ge=-12_000,
        le=12_000,
    )
    survey_z_unit: Literal["m", "ft", "us-ft"] | None = parameter(
        None,
        "Unit of height",
        "For files that state none: m, ft or us-ft.",
        group="Reading",
        options={unit: UNIT_TITLES[unit] for unit in HEIGHT_UNITS},
    )
    z_min: float = parameter(
        -70.0,
        "Lowest return kept",
        "From the water level, up positive.",
        unit="m",
        group="Reading",
        ge=-12_000,
        le=12_000,
    )
    z_max: float = parameter(
        3.0,
        "Highest return kept",
        "From the water level, up positive.",
        unit="m",
        group="Reading",
        le=12_000,
        validate_default=True,
    )
    layout: Literal["auto", "tiles", "lines"] = parameter(
        "auto",
        "The files are",
        "tiles: each is screened whole. lines: they are cut into tiles. auto: by their bounds.",
        group="Reading",
        options={"auto": "Told by their bounds", "tiles": "Tiles", "lines": "Flight lines"},
    )
    tile_size: float | None = parameter(
        None,
        "Tile size",
        "If not given: that of the files' own grid, or 500 for flight lines.",
        unit="m",
        group="Reading",
        ge=10,
        le=20_000,
    )

    @classmethod
    def translate(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        own = dict(values)
        if (labels := own.pop("labels", None)) is not None:
            if labels != "classes":
                raise ParameterError({"labels": "must be 'classes'; give a table as an input"})
            own["labels_from_classes"] = True
        return own

    @field_validator("model", "compare", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        word = value.strip().lower() if isinstance(value, str) else None
        return word if word in BUILT_IN else value

    @field_validator("max_loss", mode="before")
    @classmethod
    def _with_its_sign(cls, value: object) -> object:
        return value.strip().removesuffix("%") if isinstance(value, str) else value

    @field_validator("predictors", mode="before")
    @classmethod
    def _known_predictors(cls, value: object) -> tuple[str, ...]:
        names = split_list(value)
        if unknown := [name for name in names if name not in PREDICTORS]:
            raise ValueError(f"{unknown[0]!r:.60} is none of {', '.join(PREDICTORS)}")
        if not names:
            raise ValueError("name at least one")
        return tuple(name for name in PREDICTORS if name in names)

    @field_validator("z_max")
    @classmethod
    def _above_the_lowest(cls, value: float, info: ValidationInfo) -> float:
        if value <= info.data.get("z_min", value - 1):
            raise ValueError("must be above z_min")
        return value
