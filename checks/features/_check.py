"""The feature checks' declaration, and their one-call form."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Unpack

from checks.contract import Job, Reading, Role, Stage
from checks.features._grid_rules import VALSOU_DEPTH
from checks.features._inputs import Grids, open_deliverable, open_grids, open_images
from checks.features._parameters import FeatureParameters
from checks.features._report import RULES_BY_NUMBER
from checks.features._rule import AttributeRule
from checks.io import Grid, ReaderSettings, Source, open_grid
from checks.io.features import attribute_title, class_title, meaning
from checks.io.in_memory import Input, sources_of
from checks.keywords import FeatureKeywords
from checks.menu import SUMMARIES
from checks.result import Outcome, Result
from checks.rule_check import RuleCheck
from checks.runner import run_into
from checks.signatures import with_keywords

_RULES = {rule.id: rule for rule in RULES_BY_NUMBER.values()}
_DEPTHS = {"original_depth": "Depth that it replaced", "charted_depth": "Least charted depth"}
_ATTACHMENT: Any = "attachment"  # a kind of file that only the web app has
_JUDGED_DEPTHS = ("valsou", "depth", "charted_depth")


class FeatureCheck(RuleCheck[FeatureParameters]):
    name = "features"
    title = "Features"
    summary = SUMMARIES[name]
    roles = (
        Role(
            "features",
            "vector",
            "An S-57 feature file (.000); for the check `chart`, a chart.",
            required=True,
            open=open_deliverable,
        ),
        Role("grid", "grid", "The survey's grids.", many=True, open=open_grids),
        Role(
            "images",
            "imagery",
            "The features' images: a folder, a ZIP of it, or the files. Only their names are "
            "read. By default, the folder Multimedia beside the file.",
            many=True,
            also=(_ATTACHMENT,),
            open=open_images,
        ),
    )
    parameters = FeatureParameters
    automatic = True
    settings_role = "grid"
    titles = {rule.id: rule.title for rule in RULES_BY_NUMBER.values()}
    candidate_kinds = {number: rule.title for number, rule in RULES_BY_NUMBER.items()}

    def plan(self, job: Job[FeatureParameters]) -> Stage | Result:
        from checks.features._stages import plan_checks

        return plan_checks(job)

    def applies_to(self, kind: str, file_format: str, standard: str) -> bool:
        return file_format == "S-57" and standard.startswith("noaa-")

    def defaults_under(self, standard: str) -> Mapping[str, Any]:
        return {"mode": "object_detection"} if standard == "noaa-object-detection" else {}

    def shortfalls(self, used: FeatureParameters, required: FeatureParameters) -> list[str]:
        """A value or a rule that was not required can only add findings."""
        chosen = used.checks or ("attributes", "valsou", "designated")
        lacks = {
            "checks": not set(chosen) >= set(required.checks or ["attributes"]),
            "profile": used.profile != required.profile,
            "mhw": required.high_water not in (None, used.high_water),
            "sorind": required.sorind not in (None, used.sorind),
            "sordat": required.sordat not in (None, used.sordat),
            "laser": required.laser > used.laser,
            "mode": used.mode != required.mode,
            "survey_scale": required.survey_scale not in (None, used.survey_scale),
            "neighbourhood": required.neighbourhood > used.neighbourhood,
            "chart_threshold": used.chart_threshold > required.chart_threshold,
        }
        return [name for name, is_lacking in lacks.items() if is_lacking]

    def depends_on_depth(self, outcome: Outcome) -> bool:
        return outcome.key != "attributes"

    def describe_candidate(self, candidate: Mapping[str, Any]) -> list[Reading]:
        if candidate["attributes"] is None:
            depths = {"depth": f"Depth in {candidate['grid']}", **_DEPTHS}
            return [
                Reading(name, f"{candidate[key]:.2f} m")
                for key, name in depths.items()
                if candidate[key] is not None
            ]
        kind = class_title(candidate["object"]) or "Feature"
        readings = [Reading(kind, f"{candidate['object']} {candidate['rcid']}")]
        if candidate["grid_depth"] is not None:
            beside = f"{candidate['grid_depth']:.3f} m in {candidate['grid']}"
            differs = candidate["rule"] == VALSOU_DEPTH.id
            readings.append(Reading("Depth", f"{candidate['valsou']:.3f} m", beside, differs))
        at_fault = _at_fault(candidate["rule"])
        for name, value in sorted(candidate["attributes"].items(), key=lambda one: one[0]):
            title, words = attribute_title(name), meaning(name, value)
            shown = f"{words} ({value})" if words else value or "empty"
            readings.append(
                Reading(f"{title} ({name})" if title else name, shown, "", name in at_fault)
            )
        return readings

    def identity(self, candidate: Mapping[str, Any]) -> Hashable:
        """The rule, the class and the values at fault. A feature's RCID changes on every export."""
        attributes = candidate["attributes"] or {}
        return (
            candidate["rule"],
            candidate["object"],
            tuple(attributes.get(name) for name in _at_fault(candidate["rule"])),
            *(
                None if candidate[key] is None else round(candidate[key], 2)
                for key in _JUDGED_DEPTHS
            ),
        )


def _at_fault(rule_id: str) -> tuple[str, ...]:
    rule = _RULES[rule_id]
    return rule.requires.attributes if isinstance(rule, AttributeRule) else ("VALSOU",)


@with_keywords(FeatureParameters, ReaderSettings)
def check_features(
    features: str | os.PathLike[str],
    *,
    grid: Input = None,
    images: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[FeatureKeywords],
) -> Result:
    """Check an S-57 feature file's attributes, and its depths against the survey's grids.

    `grid` is one grid or a list, each a path, an opened `Grid`, a DataArray or a rasterio
    dataset. Reader settings describe the grids. `images` is the folder of the features' images;
    by default, `Multimedia` beside the file.
    """
    rest = dict(options)
    settings = ReaderSettings.taken_from(rest)
    parameters = FeatureParameters.parse(rest)
    inputs: dict[str, Any] = {
        "features": open_deliverable(sources_of([features], "vector", "features"))
    }
    grids: list[Grid] = []
    for one in grid if isinstance(grid, list | tuple) else [grid]:
        is_open = isinstance(one, Grid)
        grids += [one] if is_open else map(open_grid, sources_of(one, "grid", "grid", settings))
    if grids:
        inputs["grid"] = Grids(grids)
    if images is not None:
        paths = [images] if isinstance(images, str | os.PathLike) else images
        inputs["images"] = open_images([Source.of(path) for path in paths])
    return run_into(out, FeatureCheck(), Job(inputs, parameters, block=block), threads)
