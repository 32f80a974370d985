"""The anomaly check's parameters."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo, WithJsonSchema, field_validator

from checks.anomaly import _catalogue
from checks.anomaly._factors import Factors, as_text, parse_factors
from checks.anomaly._metrics import SIGMA_FLOOR
from checks.errors import InputError
from checks.parameters import Parameters, ShownField, parameter, split_list

Side = Literal["above", "below"]

AUTO = "auto"

_COMPARING, _CLOUDS = "What is compared", "Cloud and quality masks"
_READING, _SCORING, _SAVING = "Reading the images", "Scoring", "Further rasters"
_CHOSEN_BY_NAME: Mapping[str, _catalogue.Catalogue[Any]] = {
    "method": _catalogue.methods,
    "metric": _catalogue.metrics,
}
_OF_AIADS: Mapping[str, Any] = {"metric": "min_dist", "method": "euclidean", "scale": 3.0}
# As `anyOf` it would lack the keys that version 0.1.0 published.
_SCALE_SCHEMA = WithJsonSchema({"type": ["number", "null"], "exclusiveMinimum": 0})
_LABELS = {
    AUTO: "The preset's; with indices, AIADS's",
    "euclidean": "Plain distance",
    "center": "Less each image's mean",
    "level": "Less each image's shift",
    "min_dist": "Distance from the nearest date",
    "change": "Change from the last date",
    "variation_dist": "Distance against usual change",
    "volume": "Outside all earlier states",
    "brighter": "Brighter than every earlier date",
    "unusual": "Unusual for the pixel's spread",
}


class AnomalyParameters(Parameters):
    keyword_types = {
        "candidate": "str | date | os.PathLike[str] | None",
        "mask_band": "str | int | None",
        **dict.fromkeys(("indices", "metric", "method"), "Any"),  # names, or functions
    }

    preset: Literal["auto", "radar", "optical", "depth"] = parameter(
        AUTO,
        "What to look for",
        "A preset (radar, optical or depth) picks what is compared, and scales the scores to the "
        "series' own noise. By default the bands tell which, unless indices are given.",
        options={
            AUTO: "Tell it from the images' bands",
            "radar": "Radar: ships and other new bright things",
            "optical": "Optical: changed land cover or shore",
            "depth": "Depth: new shoals and scour",
        },
    )
    indices: tuple[str, ...] = parameter(
        (),
        "Indices",
        "What is compared, with commas: such as depth,backscatter or NDVI,NDWI or vv_db. If not "
        "given, the preset's.",
        group=_COMPARING,
    )
    candidate: str | None = parameter(
        None,
        "Candidate",
        "The date or file name of the image to score. If not given, the latest.",
        group=_COMPARING,
        max_length=1000,
    )
    metric: str = parameter(
        AUTO,
        "Metric",
        "min_dist, change, variation_dist, volume, brighter, unusual, or a plugin. auto is the "
        "preset's, and without one min_dist.",
        group=_COMPARING,
        validate_default=True,
    )
    method: str = parameter(
        AUTO,
        "Method",
        "euclidean, center, level, or a plugin. auto is level under a preset, and else euclidean.",
        group=_COMPARING,
        validate_default=True,
    )
    scale: Annotated[float | None, _SCALE_SCHEMA] = parameter(
        None,
        "Scale",
        "The score is the metric times this, clipped to 0–1. If not given, a preset takes it from "
        "the noise; without one it is 3.",
        group=_COMPARING,
        gt=0,
        validate_default=True,
    )
    threshold: float = parameter(
        0.5,
        "Threshold",
        "Regions that score this or more become candidates.",
        group=_COMPARING,
        gt=0,
        le=1,
    )
    mask_band: str | None = parameter(
        None,
        "Mask band",
        "The name or number of each image's cloud or quality band.",
        group=_CLOUDS,
        max_length=100,
    )
    mask_values: tuple[float, ...] | None = parameter(
        None,
        "Masked values",
        "The values of a mask that hide a pixel, with commas. If not given: all but 0, or of "
        "Sentinel-2's SCL those of cloud, shadow and defects.",
        group=_CLOUDS,
    )
    bands: tuple[str, ...] | None = parameter(
        None,
        "Bands",
        "A name for every band, in order. If not given, the files' own names.",
        group=_READING,
    )
    gain: Factors = parameter(
        None,
        "Gain",
        "Value = stored × gain + offset. One number, one for each band, or NAME=VALUE for bands, "
        "dates or files. If not given, the file's tag, else 1.",
        group=_READING,
    )
    offset: Factors = parameter(
        None, "Offset", "Given like the gain. If not given, the file's tag, else 0.", group=_READING
    )
    dates: tuple[date, ...] | None = parameter(
        None,
        "Dates",
        "One for each image, in the order given, where their names do not tell.",
        group=_READING,
    )
    resampling: Literal["nearest", "bilinear"] = parameter(
        "nearest",
        "Resampling",
        "How earlier images are put on the candidate's pixels: nearest or bilinear.",
        group=_READING,
        options={"nearest": "Nearest pixel", "bilinear": "Bilinear"},
    )
    center_scope: Literal["image", "tile"] = parameter(
        "image",
        "Scope of center",
        "image: means over the whole image. tile: over each tile, which leaves seams.",
        group=_SCORING,
        options={"image": "The whole image", "tile": "Each tile"},
    )
    tile_size: int = parameter(
        256, "Tile size", "A tile's side.", unit="pixels", group=_SCORING, ge=1, le=10**9
    )
    sigma_floor: float = parameter(
        SIGMA_FLOOR, "Least σ", "For variation_dist, in the indices' unit.", group=_SCORING, gt=0
    )
    min_pixels: int = parameter(
        1, "Least region", "Smaller regions are dropped.", unit="pixels", group=_SCORING, ge=1
    )
    max_candidates: int = parameter(
        10_000,
        "Most candidates",
        "Further regions are counted, and reported as not reviewed.",
        group=_SCORING,
        ge=1,
        le=1_000_000,
    )
    save_indices: bool = parameter(
        False, "Save the indices", "Write each index of the candidate as a raster.", group=_SAVING
    )
    water_index: str | None = parameter(
        None,
        "Water index",
        "Write a water mask of the candidate from this index, such as s2ndwi.",
        group=_SAVING,
    )
    water_threshold: float = parameter(
        0.0, "Water threshold", "The index's value at the water's edge.", group=_SAVING
    )
    water_side: Side = parameter(
        "above",
        "Water lies",
        "above the threshold (s2ndwi), or below it (s2ndvi, vv_db).",
        group=_SAVING,
        options={"above": "Above the threshold", "below": "Below the threshold"},
    )

    @property
    def uses_preset(self) -> bool:
        return _uses_preset(vars(self))

    @classmethod
    def translate(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """For a water mask alone, its index need not be named twice."""
        is_open = not values.get("indices") and values.get("preset", AUTO) == AUTO
        alone = values.get("water_index") and is_open
        return {**values, "indices": values["water_index"]} if alone else dict(values)

    @classmethod
    def fields_shown(cls, values: Mapping[str, Any] | None = None) -> list[ShownField]:
        """A filled form leaves out `dates`: it cannot order its images, and datasets have dates."""
        texts = {k: as_text(v) if isinstance(v, dict) else v for k, v in (values or {}).items()}
        if not _uses_preset(texts):  # left in, AIADS's defaults would overrule a preset chosen next
            texts = {k: v for k, v in texts.items() if k not in _OF_AIADS or _OF_AIADS[k] != v}
        return [
            replace(
                field, kind="one", options={n: _LABELS.get(n, n) for n in (AUTO, *catalogue.names)}
            )
            if (catalogue := _CHOSEN_BY_NAME.get(field.name))
            else field
            for field in super().fields_shown(texts)
            if field.name != "dates" or values is None
        ]

    @field_validator("indices", mode="before")
    @classmethod
    def _index_names(cls, value: object) -> tuple[str, ...]:
        names = [_known(_catalogue.indices, name) for name in split_list(value or ())]
        if value and not names:
            raise ValueError("name one or more, such as depth or NDVI,NDWI")
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{repeated[0]} is named twice")
        return tuple(names)

    @field_validator("method", "metric")
    @classmethod
    def _chosen_name(cls, value: str, info: ValidationInfo) -> str:
        field = str(info.field_name)
        if value.strip().lower() != AUTO:
            return _known(_CHOSEN_BY_NAME[field], value)
        return AUTO if _uses_preset(info.data) else str(_OF_AIADS[field])

    @field_validator("scale")
    @classmethod
    def _scale(cls, value: float | None, info: ValidationInfo) -> float | None:
        return value if value or _uses_preset(info.data) else _OF_AIADS["scale"]

    @field_validator("water_index")
    @classmethod
    def _water_index(cls, value: str | None) -> str | None:
        return None if value is None else _known(_catalogue.indices, value)

    @field_validator("mask_band", mode="before")
    @classmethod
    def _mask_band(cls, value: object) -> str | None:
        return None if value is None else str(value).strip().lower() or None

    @field_validator("mask_values", mode="before")
    @classmethod
    def _mask_values(cls, value: object) -> list[str] | None:
        return None if value is None else split_list(value) or None

    @field_validator("bands", mode="before")
    @classmethod
    def _band_names(cls, value: object) -> tuple[str, ...] | None:
        if value is None:
            return None
        names = value if isinstance(value, list | tuple) else str(value).split(",")
        return tuple(str(name).strip().lower() for name in names)  # a blank keeps its place

    @field_validator("gain", "offset", mode="before")
    @classmethod
    def _factors(cls, value: object, info: ValidationInfo) -> Factors:
        factors = parse_factors(value)
        numbers = tuple(factors.values()) if isinstance(factors, dict) else factors
        if info.field_name == "gain" and 0 in (
            numbers if isinstance(numbers, tuple) else [numbers]
        ):
            raise ValueError("must not be 0, which would hide every change")
        return factors

    @field_validator("candidate", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> str | None:
        return None if value is None else str(value).strip()

    @field_validator("dates", mode="before")
    @classmethod
    def _one_date_each(cls, value: object) -> tuple[date, ...] | None:
        from checks.io import dates_in

        for item in split_list(value or ()):
            if len(dates_in(item)) != 1:
                raise ValueError(f"{item!r:.60} is not a date such as 2024-05-31")
        return tuple(dates_in(item)[0] for item in split_list(value or ())) or None


def _uses_preset(values: Mapping[str, Any]) -> bool:
    return values.get("preset", AUTO) != AUTO or not values.get("indices")


def _known(catalogue: _catalogue.Catalogue[Any], name: str) -> str:
    try:
        return catalogue.spelt(name)
    except InputError as error:
        raise ValueError(str(error)) from None
