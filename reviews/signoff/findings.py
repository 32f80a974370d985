"""What was found and has no answer yet.

Every run on record is looked at, not only the latest. A finding is left out only where something
answers it: a person's verdict, changed data that is shown to be free of it, or a later run that
reports it in its place.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from checks.words import counted
from reviews.models import Dataset, Fate, Run, Verdict
from reviews.services.runs import describe_run
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.records import SurveyRecords
from reviews.signoff.run_status import OutcomeDocument, RunStatus
from reviews.signoff.strictness import can_clear, is_as_strict
from reviews.wording.verdicts import tally

_OUTCOME_REASONS = {
    "fail": (Kind.FAILED, "failed"),
    "not_run": (Kind.UNCHECKED, "is unchecked"),
    "review": (Kind.WARNING, "needs a look"),
    "warning": (Kind.WARNING, "needs a look"),
}


def open_findings(
    records: SurveyRecords, evidence: Collection[RunStatus]
) -> Iterator[tuple[RunStatus, Reason]]:
    """`evidence` is the runs that meet a requirement, which may not be the latest."""
    latest, in_charge = set(records.latest), set(records.in_charge)
    for one in records.runs:
        if one.run.set_aside_reason:
            reasons = [_set_aside(one)]
        elif not one.is_done:
            reasons = list(reasons_of_run(one)) if one in latest else []
        elif one in in_charge and not records.counts(one.run):
            reasons = list(_outdated(one))
        else:
            reasons = list(_of_candidates(one)) if one in in_charge else []
            for outcome in one.unsettled:
                if one in latest:
                    reasons.append(_of_outcome(one, outcome))
                elif _still_stands(records, one, outcome, one in evidence):
                    has_failed = one.apart_from_candidates(outcome) == "fail"
                    reasons.append(_of_outcome(one, outcome, is_displaced=has_failed))
        yield from ((one, reason) for reason in reasons)


def reasons_of_run(one: RunStatus) -> Iterator[Reason]:
    run = one.run
    if run.state in (Run.State.FAILED, Run.State.CANCELLED):
        message = f"{describe_run(run)} did not finish. {run.message}"
        yield _reason(one, run.state, message, Kind.UNCHECKED)
    yield from _of_candidates(one)
    yield from (_of_outcome(one, outcome) for outcome in one.unsettled)


def _reason(one: RunStatus, suffix: str, message: str, kind: Kind) -> Reason:
    run, datasets = one.run, tuple(dataset.pk for dataset in one.subjects)
    key = f"run-{run.pk}-{suffix}"
    return Reason(key, message, True, run.get_absolute_url(), kind, datasets, run.check_name)


def _of_outcome(one: RunStatus, outcome: OutcomeDocument, *, is_displaced: bool = False) -> Reason:
    kind, what = _OUTCOME_REASONS[one.apart_from_candidates(outcome)]
    summary = outcome["summary"].removeprefix(f"{outcome['title']} not run: ")
    message = f"{describe_run(one.run)}: {outcome['title']} {what}. {summary}"
    if is_displaced:
        message = (
            f"{describe_run(one.run)} failed in run {one.run.pk}: {outcome['title']}. "
            f"{outcome['summary']} No revision has been shown to be free of that."
        )
    return replace(_reason(one, outcome["key"], message, kind), outcome=outcome["key"])


def _still_stands(
    records: SurveyRecords, one: RunStatus, outcome: OutcomeDocument, is_evidence: bool
) -> bool:
    """Of a run that is not the latest: its failures, and all that a requirement rests on."""
    if not is_evidence and one.apart_from_candidates(outcome) != "fail":
        return False
    return not any(
        records.speaks_for(later, one) and _answers(records, later, one, outcome)
        for later in records.runs_after(one)
    )


def _answers(
    records: SurveyRecords, later: RunStatus, earlier: RunStatus, outcome: OutcomeDocument
) -> bool:
    theirs = later.outcome(outcome["key"])
    status = later.apart_from_candidates(theirs) if theirs else None
    as_strict = is_as_strict(records, later.run, earlier.run)
    if theirs and status == earlier.apart_from_candidates(outcome):  # it reports the same
        return (
            as_strict
            or theirs["summary"] == outcome["summary"]
            or can_clear(records, later.run, earlier.run)
        )
    was_looked_for = as_strict if theirs is None else status != "not_run"
    has_all_the_ground = not any(
        lacks_ground(records.by_id[new.pk], records.by_id[old.pk])
        for new in later.subjects
        for old in earlier.subjects
        if new.replaces_id
        and records.first_revisions[new.pk] == records.first_revisions[old.pk]
        and new.pk > old.pk
    )
    return was_looked_for and has_all_the_ground and can_clear(records, later.run, earlier.run)


def _candidates(count: int) -> str:
    return "1 candidate is" if count == 1 else f"{count:,} candidates are"


def _of_candidates(one: RunStatus) -> Iterator[Reason]:
    run, name = one.run, describe_run(one.run)
    review, earlier = f"{run.get_absolute_url()}review/", f"{run.get_absolute_url()}earlier/"
    stood_for = next(
        (o["key"] for o in run.outcomes if one.apart_from_candidates(o) != o["status"]), ""
    )

    def reason(
        suffix: str, words: str, kind: Kind, page: str, *counted_as: object, waivable: bool = True
    ) -> Reason:
        basis = " ".join(str(one.id_sums[key]) for key in counted_as)
        plain = _reason(one, suffix, f"{name}: {words}", kind)
        return replace(plain, waivable=waivable, page=page, outcome=stood_for, basis=basis)

    for verdict in (Verdict.PENDING, Verdict.UNSURE):
        if count := one.verdicts[verdict]:
            words = f"{_candidates(count)} {verdict}."
            if (findings := one.groups.get("open", one.open)) < one.open:
                words += f" That leaves {counted(findings, 'finding')} to judge."
            yield reason(verdict, words, Kind.TO_JUDGE, review, waivable=False)
    if count := one.fliers_in_grid:
        accepted = Verdict.ACCEPTED
        found = tally(run.declaration, {accepted: count})
        still = ", and still in the grid" if run.check_name == "fliers" else ""
        page = review if one.verdicts[accepted] else earlier
        yield reason(
            accepted,
            f"{found} ({_candidates(count)} accepted{still}).",
            Kind.ACCEPTED,
            page,
            accepted,
            (Fate.Kind.UNFLAGGED, accepted),
        )
    for verdict in (Verdict.PENDING, Verdict.UNSURE):
        if count := one.unflagged(verdict):
            words = (
                f"{_candidates(count)} {verdict} in an earlier run, and no longer flagged although "
                "nothing shows that the data has changed there."
            )
            yield reason(
                f"{verdict}-before",
                words,
                Kind.TO_JUDGE,
                earlier,
                (Fate.Kind.UNFLAGGED, verdict),
                waivable=verdict == Verdict.UNSURE,
            )
    erased = [(Fate.Kind.DEEPENED, verdict) for verdict in Verdict if verdict != Verdict.ACCEPTED]
    if count := sum(one.fates[key] for key in erased):
        real = one.fates[Fate.Kind.DEEPENED, Verdict.REJECTED]
        words = (
            f"the revision has emptied, or deepened by over the TVU, {counted(count, 'shoal')} "
            f"that nobody judged false ({real:,} judged real). A danger to navigation may have "
            "been cleaned away."
        )
        yield reason("deepened", words, Kind.REVISION, earlier, *erased)
    beyond = [(Fate.Kind.OUTSIDE, verdict) for verdict in Verdict if verdict != Verdict.REJECTED]
    if count := sum(one.fates[key] for key in beyond):
        words = f"earlier fliers or unsettled candidates lie outside this grid ({count:,})."
        yield reason("outside", words, Kind.REVISION, earlier, *beyond)


def _found_by(one: RunStatus) -> str:
    """All of a run's findings in a few words; empty if it has none."""
    found = [
        f"{outcome['title']} {_OUTCOME_REASONS[one.apart_from_candidates(outcome)][1]}"
        for outcome in one.unsettled
    ]
    for verdict in (Verdict.ACCEPTED, Verdict.UNSURE, Verdict.PENDING):
        if (
            count := one.verdicts[verdict]
            + one.unflagged(verdict)
            + one.fates[Fate.Kind.OUTSIDE, verdict]
        ):
            found.append(
                tally(one.run.declaration, {verdict: count})
                if verdict == Verdict.ACCEPTED
                else f"{counted(count, 'candidate')} {verdict}"
            )
    if count := sum(
        n
        for (kind, verdict), n in one.fates.items()
        if kind == Fate.Kind.DEEPENED and verdict != Verdict.ACCEPTED
    ):
        found.append(f"{counted(count, 'shoal')} deepened by a revision")
    if one.real_shoals:
        found.append(f"{counted(one.real_shoals, 'shoal')} judged real")
    return "; ".join(found)


def outdated_words(status: RunStatus) -> str:
    withdrawn = next((dataset for dataset in status.subjects if dataset.withdrawn), None)
    fate = (
        f"no longer counts, since {withdrawn.name} was withdrawn"
        if withdrawn
        else "has not been run again since an input changed"
    )
    return f"{describe_run(status.run)} ({_found_by(status) or 'no findings'}) {fate}."


def _outdated(one: RunStatus) -> Iterator[Reason]:
    # What was only left unchecked in a file goes with the file.
    is_withdrawn = all(dataset.withdrawn for dataset in one.subjects)
    kinds = {reason.kind for reason in reasons_of_run(one)} - (
        {Kind.UNCHECKED, Kind.WARNING} if is_withdrawn else set()
    )
    if kinds or one.real_shoals:
        reason = _reason(one, "outdated", outdated_words(one), Kind.REVISION)
        yield replace(reason, basis=str(sorted(map(str, one.id_sums.items()))))


def _set_aside(one: RunStatus) -> Reason:
    run = one.run
    message = (
        f"{describe_run(run)}, run {run.pk} ({_found_by(one) or 'no findings'}), was set aside by "
        f"{run.set_aside_by}: {run.set_aside_reason}"
    )
    return _reason(one, "set-aside", message, Kind.SET_ASIDE)


def lacks_ground(revision: Dataset, earlier: Dataset) -> bool:
    """Whether a revision is known to lack ground of an earlier grid, or was not held against it."""
    if not earlier.has_depths:
        return False
    if revision.lost_ground is None:  # read by version 0.1.0, or not as a grid
        return not (revision.has_depths and _box_holds(revision, earlier))
    loss = revision.lost_ground.get(str(earlier.pk))
    return not _box_holds(revision, earlier) if loss is None else bool(loss["is_finding"])


def _box_holds(revision: Dataset, earlier: Dataset) -> bool:
    rings = [dataset.info.get("footprint") for dataset in (revision, earlier)]
    if not all(rings):
        return False
    for axis in (0, 1):
        outer, inner = ([point[axis] for point in ring or ()] for ring in rings)
        margin = 0.01 * (max(inner) - min(inner))
        if min(outer) > min(inner) + margin or max(outer) < max(inner) - margin:
            return False
    return True


def lost_ground(records: SurveyRecords) -> Iterator[Reason]:
    """One reason for each current revision that lacks ground of a grid that it replaces."""
    for dataset in records.current:
        if not dataset.was_read:
            continue
        losses = [
            ((dataset.lost_ground or {}).get(str(one.pk)), one)
            for one in records.ancestors(dataset)
            if lacks_ground(dataset, one)
        ]
        if not losses:
            continue
        loss, earlier = max(losses, key=lambda pair: pair[0]["area_m2"] if pair[0] else 0)
        amount = (
            f"{loss['area_m2']:,.0f} m² ({loss['share']:.1%}) of the ground" if loss else "ground"
        )
        message = (
            f"{dataset.name} lacks {amount} that {earlier.name}, which it replaces, had depths for."
        )
        key, page = f"dataset-{dataset.pk}-lost-ground", f"{dataset.get_absolute_url()}revision/"
        yield Reason(key, message, True, page, Kind.REVISION, (dataset.pk,), "grid", "coverage")
