"""Settles what a run compares, and refuses what cannot be compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from checks.anomaly import _catalogue
from checks.anomaly._bands import all_band_names, band_names
from checks.anomaly._catalogue import Functions
from checks.anomaly._factors import unknown_names
from checks.anomaly._indices import USUAL_INDICES
from checks.anomaly._kinds import Method, Metric
from checks.anomaly._masks import masks_of
from checks.anomaly._noise import Calibration
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._presets import Preset, apply_preset
from checks.anomaly._scene import Scene
from checks.anomaly._series import Entry, Series, in_order
from checks.contract import Job
from checks.errors import InputError, ParameterError
from checks.result import Note

_TRUE_COLOURS = (("red", "green", "blue"), ("band4", "band3", "band2"))


@dataclass(frozen=True)
class Setup:
    """`scenes` run from the oldest to the candidate. With only one, nothing is scored.

    `parameters` hold the preset's choices. `colours` are the scenes as a person sees them.
    """

    parameters: AnomalyParameters
    scenes: Sequence[Scene]
    water: Scene | None
    later: Sequence[Entry]
    notes: Sequence[Note]
    folder: Path | None
    for_pages: bool
    functions: Functions
    preset: Preset | None
    colours: Sequence[Scene]
    calibration: Calibration | None = None

    @property
    def candidate(self) -> Entry:
        return self.scenes[-1].entry

    @property
    def indices(self) -> Sequence[str]:
        return self.scenes[-1].indices

    @property
    def method(self) -> Method:
        return _catalogue.methods.find(self.parameters.method, self.functions)

    @property
    def metric(self) -> Metric:
        return _catalogue.metrics.find(self.parameters.metric, self.functions)

    @property
    def least_history(self) -> int:
        return self.metric.least_history

    @property
    def is_centred(self) -> bool:
        return self.method.centred and self.metric.uses_method

    @property
    def is_levelled(self) -> bool:
        return self.method.levelled and self.metric.uses_method

    @property
    def needs_calibration(self) -> bool:
        return len(self.scenes) > 1 and (self.is_levelled or self.parameters.scale is None)

    @property
    def saves_indices(self) -> bool:
        return self.parameters.save_indices or self.for_pages


def set_up(job: Job[AnomalyParameters]) -> Setup:
    series: Series = job.inputs["images"]
    entries, later = in_order(series, job.parameters)
    candidate, functions, notes = entries[-1], series.functions, list[Note]()
    parameters, preset = apply_preset(job.parameters, entries, notes)
    metric = _catalogue.metrics.find(parameters.metric, functions)
    _require_history(entries, later, parameters, metric.least_history)
    indices = _usable(parameters.indices, entries, parameters, notes)
    files = job.inputs["mask"].entries if "mask" in job.inputs else ()
    masks = masks_of(entries, later, files, parameters)
    scenes = [
        Scene(entry, candidate, indices, parameters, functions, own)
        for entry, own in zip(entries, masks, strict=True)
    ]
    water = None
    if parameters.water_index:
        index = _usable([parameters.water_index], [candidate], parameters, notes)
        water = Scene(candidate, candidate, index, parameters, functions, masks[-1])
    if apart := [scene.entry.name for scene in scenes if not scene.resampler.overlaps]:
        raise InputError(
            f"There is no overlap between the candidate, {candidate.name}, and "
            f"{', '.join(apart)}. Check their positions and coordinate systems."
        )
    labels = [label for entry in (*entries, *later) for label in entry.labels]
    bands = all_band_names(entries, parameters) | set(scenes[-1].bands.used)
    for name in ("gain", "offset"):
        if unknown := unknown_names(getattr(parameters, name), labels, bands):
            raise ParameterError({name: f"{unknown[0]!r:.80} is no band, date or file of this run"})
    notes += [
        *_warnings(scenes, later, parameters, metric),
        *(Note("plugin", fault) for fault in _catalogue.plugin_faults()),
    ]
    notes = list(dict.fromkeys(notes))
    colours = _colours(entries, parameters) if series.for_pages else []
    folder, for_pages = job.folder, series.for_pages
    return Setup(
        parameters, scenes, water, later, notes, folder, for_pages, functions, preset, colours
    )


def _colours(entries: Sequence[Entry], parameters: AnomalyParameters) -> list[Scene]:
    """With no mask, so that a reviewer sees the cloud."""
    names = [band_names(entry, parameters) for entry in entries]
    for bands in _TRUE_COLOURS:
        if all(own.count(band) == 1 for own in names for band in bands):
            return [Scene(entry, entries[-1], bands, parameters, {}) for entry in entries]
    return []


def _require_history(
    entries: Sequence[Entry], later: Sequence[Entry], parameters: AnomalyParameters, least: int
) -> None:
    only_rasters = (
        len(entries) == 1 and not later and (parameters.water_index or parameters.save_indices)
    )
    if len(entries) <= least and not only_rasters:
        raise InputError(
            f"The history is too short: {parameters.metric} needs at least {least} earlier "
            f"image{'s' * (least > 1)}, and {entries[-1].name} has {len(entries) - 1}."
        )


def _usable(
    indices: Sequence[str],
    entries: Sequence[Entry],
    parameters: AnomalyParameters,
    notes: list[Note],
) -> list[str]:
    """The form of each index that the bands of every date allow."""
    names = [band_names(entry, parameters) for entry in entries]
    indices = list(dict.fromkeys(_for_bands(name, names) for name in indices))
    # AIADS lists the red band for s2mndwi.
    lacks_green = any("band3" not in own for own in names)
    if "s2mndwi" not in indices or not lacks_green or any("band4" not in own for own in names):
        return list(indices)
    notes.append(
        Note(
            "substitute_index",
            "There is no band3, so s2mndwi_red (band4 and band11) stands in for s2mndwi.",
        )
    )
    return list(dict.fromkeys("s2mndwi_red" if name == "s2mndwi" else name for name in indices))


def _for_bands(index: str, bands_by_date: Sequence[Sequence[str]]) -> str:
    """NDVI is s2ndvi where the bands have Sentinel-2's numbers, and not their common names."""
    if not (index in {*USUAL_INDICES, "osavi"} and _catalogue.indices.is_built_in(index)):
        return index
    common, numbered = (set(_catalogue.indices[name].bands) for name in (index, f"s2{index}"))
    is_numbered = all(numbered & {*own} and not common <= {*own} for own in bands_by_date)
    return f"s2{index}" if is_numbered else index


def _warnings(
    scenes: Sequence[Scene], later: Sequence[Entry], parameters: AnomalyParameters, metric: Metric
) -> Iterator[Note]:
    units = {name: scenes[-1].index(name).unit for name in scenes[-1].indices}
    if len(set(units.values())) > 1 and parameters.scale is not None:
        listed = ", ".join(f"{name}: {unit}" for name, unit in units.items())
        yield Note(
            "index_units",
            f"The indices' units differ ({listed}). See that `gain` makes them comparable.",
        )
    if "mbsi" in units:
        yield Note(
            "unverified_index", "The formula of mbsi has not been verified against its source."
        )
    if parameters.method != "euclidean" and not metric.uses_method:
        yield Note(
            "method_ignored",
            f"The metric {parameters.metric} ignores the method {parameters.method}.",
        )
    if later:
        names = ", ".join(entry.name for entry in later)
        yield Note(
            "later_images",
            f"Images later than the candidate were neither used nor checked: {names}.",
        )
    systems = [scene.entry.crs for scene in scenes if "depth" in scene.bands.used]
    if len(datums := {crs.vertical_datum for crs in systems if crs and crs.vertical_datum}) > 1:
        yield (
            Note(
                "datums",
                f"The vertical datums differ ({', '.join(sorted(datums))}), and depths are not "
                "shifted. Give each survey's `offset`.",
            )
        )
    if moved := [scene for scene in scenes if scene.resampling]:
        yield (
            Note(
                "resampled",
                f"{len(moved)} earlier image(s) lie on other pixels than the candidate, and were "
                f"resampled ({parameters.resampling}). Slopes and edges may score for that alone.",
            )
        )
    for scene in scenes:
        yield from (Note("reader", warning) for warning in scene.bands.warnings)
