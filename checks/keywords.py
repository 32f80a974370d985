"""The calls' keywords, for type checkers. `tools.generate` writes this."""
# fmt: off

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypedDict


class BagKeywords(TypedDict, total=False):
    profile: Literal["general", "noaa-nbs"]


class FeatureKeywords(TypedDict, total=False):
    checks: Sequence[str] | str | None
    profile: Literal["field", "office"]
    mhw: float | None
    great_lakes: bool
    sorind: str | None
    sordat: str | int | None
    laser: bool
    mode: Literal["complete_coverage", "object_detection"]
    survey_scale: int | None
    neighbourhood: bool
    chart_threshold: float
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None


class GridKeywords(TypedDict, total=False):
    profile: str
    checks: Sequence[str] | str
    node_rules: Literal["standard", "qax"]
    min_soundings: int
    density_percent: float
    tvu_a: float
    tvu_b: float
    tvu_percent: float
    deep_tvu_from: float | None
    deep_tvu_a: float
    deep_tvu_b: float
    uncertainty_level: Literal["stated", "95", "sigma"]
    resolution_rule: Literal["feature_size", "object_detection", "complete_coverage"]
    size_multiplier: float
    threshold_depth: float
    shallow_factor: float
    shallow_size: float
    deep_factor: float
    deep_size: float
    coverage_rule: Literal["full", "search", "spaced", "none"]
    exclusion_reason: str
    exclusion_author: str
    ignore_edge_holes: bool
    ignore_edge_gaps: bool
    gap_soundings: int
    gap_percent: float
    hole_percent: float
    holiday_rule: Literal["object_detection", "complete_coverage"]
    holiday_skip: int
    spatial_summary: bool
    other_checks: Sequence[Mapping[str, Any]] | Mapping[str, Any] | str
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None
    resolution: float | None
    transform: Sequence[float] | float | str | None
    density: Any
    uncertainty: Any


class DifferenceKeywords(TypedDict, total=False):
    lod: float | Literal["auto", "calibrated", "propagated", "none"]
    k: float | None
    confidence: float
    uncertainty_level: Literal["95", 95, "sigma", "95,sigma", "sigma,95"] | None
    sigma_pre: float | None
    sigma_post: float | None
    calibration_distance: float
    remove_bias: bool
    order: Literal["date", "listed", "reversed"]
    resampling: Literal["nearest", "bilinear", "average"]
    offset: float | None
    junction: bool
    profile: str | None
    independent: bool
    tvu_a: float | None
    tvu_b: float | None
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None
    resolution: float | None
    transform: Sequence[float] | float | str | None


class ProfileKeywords(TypedDict, total=False):
    step: float
    spacing: float | None
    length: float
    side: Literal["both", "left", "right"]
    id_field: str | None
    drop_doubles: bool
    rules: Literal["standard", "sandpyper"]
    lod: float | Literal["auto", "calibrated", "none"]
    k: float
    remove_bias: bool
    outliers: float | None
    plot_absolute: bool
    sites: str | Sequence[str] | Mapping[str, Any]
    dates: str | Sequence[str] | Mapping[str, date | str]
    same_datum: bool
    points_listed: int | None
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None


class AnomalyKeywords(TypedDict, total=False):
    preset: Literal["auto", "radar", "optical", "depth"]
    indices: Any
    candidate: str | date | os.PathLike[str] | None
    metric: Any
    method: Any
    scale: float | None
    threshold: float
    mask_band: str | int | None
    mask_values: Sequence[float] | float | str | None
    bands: Sequence[str] | str | None
    gain: float | Sequence[float] | str | Mapping[str, float] | None
    offset: float | Sequence[float] | str | Mapping[str, float] | None
    dates: Sequence[date | str] | date | str | None
    resampling: Literal["nearest", "bilinear"]
    center_scope: Literal["image", "tile"]
    tile_size: int
    sigma_floor: float
    min_pixels: int
    max_candidates: int
    save_indices: bool
    water_index: str | None
    water_threshold: float
    water_side: Literal["above", "below"]
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None


class FlierKeywords(TypedDict, total=False):
    checks: Sequence[int] | int | str
    height: float | None
    rules: Literal["qctools", "manual"]
    min_score: float
    profile: str
    tvu_a: float | None
    tvu_b: float | None
    filters: Sequence[int] | int | str
    distance: float
    delta_z: float
    reach: float | None
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None
    resolution: float | None
    transform: Sequence[float] | float | str | None
    density: Any
    uncertainty: Any


class SoundingsKeywords(TypedDict, total=False):
    resolution: float | None
    statistic: Literal["mean", "median", "shoalest"]
    grid_crs: Any
    include_rejected: bool
    sounding_tvu: float | None
    crosslines: str | None
    profile: str
    tvu_a: float | None
    tvu_b: float | None
    beams_listed: int | None
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None


class OpenGridKeywords(TypedDict, total=False):
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None


class LidarKeywords(TypedDict, total=False):
    model: str | os.PathLike[str]
    prt: int
    pdt: float
    max_loss: float | None
    loss_of: Literal["tiles", "returns"]
    reassign: bool
    towards_process_only: bool
    labels_from_classes: bool
    bathy_class: int
    predictors: Sequence[str] | str
    select: bool
    compare: str | os.PathLike[str] | None
    model_json: str | None
    sampling: Literal["random", "depth", "land", "uncertain"]
    batch_size: int
    stop_on_cost: bool
    audit_size: int
    audit_processed: int
    seed: int
    human_minutes: float
    machine_minutes: float
    survey_water_level: float | None
    survey_z_unit: Literal["m", "ft", "us-ft"] | None
    z_min: float
    z_max: float
    layout: Literal["auto", "tiles", "lines"]
    tile_size: float | None
    crs: Any
    positive: Literal["up", "down"] | None
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None
    nodata: float | str | Sequence[float | str] | None
    bands: Sequence[str] | str | None
    origin: Sequence[float] | float | str | None
    layer: str | None
    columns: Sequence[str] | str | None
    decimal: Literal["point", "comma"] | None
    water_level: float | None
    vertical_datum: str | None
    line_by: Literal["name", "file"] | None
