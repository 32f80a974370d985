"""Settles what a run compares, and refuses what cannot be compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from checks.anomaly import _catalogue
from checks.anomaly._bands import all_band_names, band_names
from checks.anomaly._factors import unknown_names
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._scene import Scene
from checks.anomaly._series import Entry, Series, in_order
from checks.contract import Job
from checks.errors import InputError, ParameterError
from checks.result import Note


@dataclass(frozen=True)
class Setup:
    """`scenes` run from the oldest to the candidate. With only one, nothing is scored."""

    parameters: AnomalyParameters
    scenes: Sequence[Scene]
    water: Scene | None
    later: Sequence[Entry]
    notes: Sequence[Note]
    folder: Path | None
    for_pages: bool

    @property
    def candidate(self) -> Entry:
        return self.scenes[-1].entry

    @property
    def indices(self) -> Sequence[str]:
        return self.scenes[-1].indices

    @property
    def least_history(self) -> int:
        return _catalogue.metrics[self.parameters.metric].least_history

    @property
    def is_centred(self) -> bool:
        method, metric = self.parameters.method, self.parameters.metric
        return _catalogue.methods[method].centred and _catalogue.metrics[metric].uses_method

    @property
    def saves_indices(self) -> bool:
        return self.parameters.save_indices or self.for_pages


def set_up(job: Job[AnomalyParameters]) -> Setup:
    parameters = job.parameters
    series: Series = job.inputs["images"]
    entries, later = in_order(series, parameters)
    candidate, notes = entries[-1], list[Note]()
    _require_history(entries, later, parameters)
    indices = _usable(parameters.indices, entries, parameters, notes)
    scenes = [Scene(entry, candidate, indices, parameters) for entry in entries]
    water = None
    if parameters.water_index:
        own = _usable([parameters.water_index], [candidate], parameters, notes)
        water = Scene(candidate, candidate, own, parameters)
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
        *_warnings(scenes, later, parameters),
        *(Note("plugin", fault) for fault in _catalogue.plugin_faults()),
    ]
    notes = list(dict.fromkeys(notes))
    return Setup(parameters, scenes, water, later, notes, job.folder, series.for_pages)


def _require_history(
    entries: Sequence[Entry], later: Sequence[Entry], parameters: AnomalyParameters
) -> None:
    least = _catalogue.metrics[parameters.metric].least_history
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
    """AIADS lists the red band for s2mndwi. All dates must use the same form."""
    names = [band_names(entry, parameters) for entry in entries]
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


def _warnings(
    scenes: Sequence[Scene], later: Sequence[Entry], parameters: AnomalyParameters
) -> Iterator[Note]:
    units = {name: _catalogue.indices[name].unit for name in scenes[-1].indices}
    if len(set(units.values())) > 1:
        listed = ", ".join(f"{name}: {unit}" for name, unit in units.items())
        yield Note(
            "index_units",
            f"The indices' units differ ({listed}). See that `gain` makes them comparable.",
        )
    if "mbsi" in units:
        yield Note(
            "unverified_index", "The formula of mbsi has not been verified against its source."
        )
    if parameters.method != "euclidean" and not _catalogue.metrics[parameters.metric].uses_method:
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
