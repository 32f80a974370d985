"""What needs no waiver, but whoever signs should know."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Count, F
from django.utils import timezone

from checks.io.datums import same_datum
from checks.registry import all_checks
from checks.standards import STANDARDS
from checks.words import listed
from reviews.models import Dataset, Decision, Event, Role, Survey, Verdict
from reviews.services import events
from reviews.services.runs import describe_run
from reviews.services.standards import profile_titles
from reviews.signoff.disagreement import shifted_revisions, untested_overlaps
from reviews.signoff.duties import sole_hands
from reviews.signoff.findings import outdated_words
from reviews.signoff.status import SurveyStatus

_SETTINGS = {
    "profile": "standard",
    "required_checks": "required checks",
    "auto_checks": "automatic checks",
    "area": "area",
    "exclusions": "exclusions",
    "resolution": "resolution",
}
_UNCHECKED_KINDS = (Dataset.Kind.IMAGERY, Dataset.Kind.TABLE, Dataset.Kind.ATTACHMENT)


def notices(status: SurveyStatus, signer: str = "") -> list[str]:
    """`signer` is the account that is about to sign, if that is known."""
    told = {reason.key for reason in status.reasons}
    outdated = [one for one in status.outdated if f"run-{one.run.pk}-outdated" not in told]
    return [
        *_about_latest(status),
        *map(outdated_words, outdated),
        *_gaps(status),
        *_datums(status),
        *shifted_revisions(status),
        *untested_overlaps(status),
        *_changed_settings(status),
        *_uploads_under_way(status.survey),
        *_one_person(status, signer),
        *_shoals_in_bulk(status),
        *_reopened(status.survey),
        *_unprintable_names(status, signer),
    ]


def _unprintable_names(status: SurveyStatus, signer: str) -> Iterator[str]:
    survey = status.survey
    names = [survey.name, survey.project.name, survey.registry_number, survey.vessel, signer]
    names += [survey.vertical_datum, *(dataset.name for dataset in status.datasets)]
    for person in survey.project.members.values_list("user__username", "user__first_name"):
        names += person
    yield from about_fonts(names)


def about_fonts(names: Iterable[str]) -> Iterator[str]:
    if not (foreign := [name for name in dict.fromkeys(names) if not name.isascii()]):
        return
    from reviews.reports.fonts import unprintable

    if lacking := [name[:80] for name in foreign if unprintable(name)]:
        yield (
            f"No font on the server has all the characters of {listed(lacking)}. The report prints "
            "each such character as its code point, and keeps it for searching and copying. To "
            "mend that, install a font that has them, such as Noto, and restart HydroQC."
        )


def _one_person(status: SurveyStatus, signer: str) -> Iterator[str]:
    for name in sole_hands(status):
        if name == signer:
            yield f"One person, {name}, is the uploader, the reviewer and the signer."
        elif (
            not signer
            and status.survey.project.members.filter(
                user__username=name, role=Role.SUPERVISOR
            ).exists()
        ):
            yield f"One person, {name}, is the uploader and the reviewer, and may be the signer."


def _about_latest(status: SurveyStatus) -> Iterator[str]:
    own = STANDARDS.get(status.survey.profile)
    for latest in status.latest:
        run = latest.run
        if run.accounts_for is None and (count := (run.revision or {}).get("outside")):
            yield f"{describe_run(run)}: fliers lie outside this grid ({count:,})."
        if own and (used := STANDARDS.get(run.parameters.get("profile"), own)) != own:
            yield f"{describe_run(run)} went by {used.title}, not by the survey's standard."
        if run.parameters.get("uncertainty_level") == "95":
            yield f"{describe_run(run)}: {run.user_name} stated that its uncertainties are at 95%."
        for outcome in run.outcomes:
            if outcome.get("advisory"):
                yield f"{describe_run(run)}: {outcome['summary']}"


def _gaps(status: SurveyStatus) -> Iterator[str]:
    """Checks that the survey does not require and that were not run, and files that none read."""
    unchecked: dict[str, list[str]] = {}
    for need in status.requirements:
        if not need.is_required and not need.evidence:
            unchecked.setdefault(need.check.title, []).extend(one.name for one in need.datasets)
    for title, names in unchecked.items():
        yield f"{title}: not required, and not run in full on {listed(names)}."
    used = {one.dataset_id for run in status.reported for one in run.run.inputs.all()}
    if lines := [
        d.name for d in status.current if d.kind == Dataset.Kind.SOUNDINGS and d.pk not in used
    ]:
        yield f"These soundings were neither gridded nor held against each other: {listed(lines)}."
    told = used | {one.pk for need in status.requirements for one in need.datasets}
    s57_files = [one for one in status.current if one.info.get("format") == "S-57"]
    if features := [one.name for one in s57_files if one.pk not in told]:
        yield f"The features of these S-57 files were not checked: {listed(features)}."
    if restated := [
        d for d in status.current if d.stated_kind in _UNCHECKED_KINDS and d.pk not in used
    ]:
        names = [f"{dataset.name} ({dataset.kind})" for dataset in restated]
        yield f"No check has read these, whose kind was set by hand: {listed(names)}."


def _datums(status: SurveyStatus) -> Iterator[str]:
    """Only what is named is compared; most grids name none."""
    named = [(one.name, one.info.get("vertical_datum")) for one in status.current if one.has_depths]
    named = [
        (who, datum)
        for who, datum in [("the survey", status.survey.vertical_datum), *named]
        if datum
    ]
    if others := [
        f"{who} is in {datum}" for who, datum in named if not same_datum(datum, named[0][1])
    ]:
        yield f"Vertical datums differ: {named[0][0]} is in {named[0][1]}, and {listed(others)}."


def _changed_settings(status: SurveyStatus) -> Iterator[str]:
    survey = status.survey
    for event in events.chain_of(survey).filter(action="survey.changed"):
        facts = json.loads(event.data)
        for name, title in _SETTINGS.items():
            if name in facts.get("before", ()):
                then, now = (
                    _setting_words(status, name, facts[side][name]) for side in ("before", "after")
                )
                yield f"{_by(event)} changed the {title} from {then} to {now}."


def _setting_words(status: SurveyStatus, name: str, value: Any) -> str:
    if name == "profile":
        return profile_titles(status.survey.project_id).get(value, str(value))
    if name in ("area", "exclusions"):
        return status.by_id[value].name if value in status.by_id else "none"
    if name == "resolution":
        return "none" if value is None else f"{value:g} m"
    if value is None:
        return "the automatic ones"
    return (
        ", ".join(check.title if (check := all_checks().get(one)) else one for one in value)
        or "none"
    )


def _uploads_under_way(survey: Survey) -> Iterator[str]:
    unfinished = survey.uploads.filter(dataset=None, expires_at__gt=timezone.now())
    if names := list(unfinished.values_list("filename", flat=True)):
        yield f"An upload is still in progress, and is not covered: {listed(names)}."


def _shoals_in_bulk(status: SurveyStatus) -> Iterator[str]:
    """Decisions of one step share their time, also when they are inherited.

    The nodes of one finding are one shoal.
    """
    for one in status.in_charge:
        if one.total < 2 or not status.counts(one.run):
            continue
        decided = Decision.objects.filter(
            candidate__run=one.run,
            candidate__offset__gt=0,
            version=F("candidate__version"),
            verdict__in=[Verdict.ACCEPTED, Verdict.REJECTED],
        )
        count = Count("candidate__group", distinct=True) if one.run.has_groups else Count("pk")
        steps = decided.values_list("user_name", "at").annotate(count=count).filter(count__gt=1)
        if rows := list(steps):
            shoals, who = sum(row[2] for row in rows), listed(sorted({row[0] for row in rows}))
            yield f"{describe_run(one.run)}: {shoals:,} shoals were decided in bulk, by {who}."


def _reopened(survey: Survey) -> Iterator[str]:
    for event in events.chain_of(survey).filter(action="survey.reopened"):
        reason = json.loads(event.data).get("reason", "")
        yield f"{_by(event)} reopened an earlier sign-off: {reason}"


def _by(event: Event) -> str:
    return f"On {event.at:%Y-%m-%d}, {event.user_name}"
