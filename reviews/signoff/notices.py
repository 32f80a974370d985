"""What needs no waiver, but whoever signs should know."""

from collections.abc import Iterator

from checks.standards import STANDARDS
from reviews.services.runs import describe_run
from reviews.signoff.status import SurveyStatus, outdated_words


def notices(status: SurveyStatus) -> list[str]:
    outdated = [outdated_words(one) for one in status.outdated if not any(one.reasons())]
    return [*_about_latest(status), *outdated, *_displaced_failures(status)]


def _about_latest(status: SurveyStatus) -> Iterator[str]:
    own = STANDARDS.get(status.survey.profile)
    for run in (latest.run for latest in status.latest):
        if count := (run.revision or {}).get("outside"):
            yield f"{describe_run(run)}: accepted fliers lie outside this grid ({count:,})."
        if own and (used := STANDARDS.get(run.parameters.get("profile"), own)) != own:
            yield f"{describe_run(run)} went by {used.title}, not by the survey's standard."


def _displaced_failures(status: SurveyStatus) -> Iterator[str]:
    """Failures on today's files that a later run does not have, as after looser parameters."""
    current = {dataset.pk for dataset in status.current}
    for earlier in status.runs:
        run, subjects = earlier.run, [dataset.pk for dataset in earlier.run.subjects]
        later = status.latest_by_check.get((subjects[0], run.check_name))
        if later is None or not current.issuperset(subjects):
            continue
        still = {outcome["key"] for outcome in later.outcomes("fail")}
        gone = [one["title"] for one in earlier.outcomes("fail") if one["key"] not in still]
        if gone and later.run.state == later.run.State.DONE:
            yield (
                f"{describe_run(run)} failed in run {run.pk}: {', '.join(gone)}. The file is the "
                f"same, but run {later.run.pk} counts instead."
            )
