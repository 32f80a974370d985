"""Signing a survey off, and reopening it."""

from collections.abc import Callable, Mapping

from django.contrib.auth.models import User
from django.utils import timezone

from reviews import storage
from reviews.errors import ConflictError
from reviews.models import BulkDecision, Dataset, Role, SignOff, Survey
from reviews.services import bulk_decisions, events, stored_files
from reviews.services.access import changing, locked, require_role, require_writable
from reviews.signoff.duties import reasons_of_duties
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.status import SurveyStatus, status_of
from reviews.signoff.waivers import granted, with_waiver_keys

Progress = Callable[[float, str], None]  # the share that is done, and what is being done

_TRIES = 3


def reasons_against(status: SurveyStatus, signer: str = "") -> list[Reason]:
    """With the keys that waivers must have. `signer` is the account that would sign."""
    broken = events.find_break(status.survey)
    log = (
        [Reason("event-log", f"The event log has been tampered with. {broken}", True)]
        if broken
        else []
    )
    return with_waiver_keys(
        status.survey, [*status.reasons, *log, *reasons_of_duties(status, signer)]
    )


def audited_status(survey: Survey, *, thoroughly: bool = False) -> SurveyStatus:
    """The status, once lost and altered files are marked. `thoroughly` hashes every one."""
    if survey.state == Survey.State.OPEN:
        kept = survey.datasets.filter(withdrawn_reason="").exclude(state=Dataset.State.DAMAGED)
        if stored_files.audit(kept, trust_stamps=not thoroughly, quickly=not thoroughly):
            survey.refresh_from_db()
    if thoroughly:  # every decision up to the survey's event count must be in the counts
        bulk_decisions.finish(BulkDecision.objects.filter(run__survey=survey))
    return status_of(survey)


def _borrowed_and_damaged(status: SurveyStatus) -> list[Reason]:
    """Another survey's files that these runs read. That survey may be signed, and stay unmarked."""
    used = {one.dataset_id for reported in status.reported for one in reported.run.inputs.all()}
    borrowed = Dataset.objects.filter(pk__in=used - status.by_id.keys(), withdrawn_reason="")
    return [
        Reason(
            f"dataset-{one.pk}-damaged",
            stored_files.fault_words(one, fault),
            False,
            one.get_absolute_url(),
            Kind.DAMAGED,
        )
        for one, fault in stored_files.audit(borrowed, trust_stamps=False)
    ]


def unsigned(user: User, survey: Survey, statement: str, waivers: list[dict[str, str]]) -> SignOff:
    return SignOff(
        survey=survey,
        user_name=user.username,
        full_name=user.get_full_name(),
        at=timezone.now(),
        statement=statement,
        waivers=waivers,
        event_count=survey.event_count,
        event_head=survey.event_head,
    )


def sign_off(
    *,
    user: User,
    survey: Survey,
    statement: str,
    waivers: Mapping[str, str],
    as_of: int | None = None,
    progress: Progress = lambda share, words: None,
    on_signed: Callable[[SignOff], object] = lambda _: None,
) -> SignOff:
    """The report is made first and the survey locked after. Since every change is an event, an
    unchanged event count proves that the report still tells the truth.

    With `as_of`, only the survey at that event count is signed. `on_signed` runs in the
    transaction that signs.
    """
    from reviews.signoff.package import write_package

    for _ in range(_TRIES):
        survey = Survey.objects.select_related("project").get(pk=survey.pk)
        require_writable(survey, user, Role.SUPERVISOR)
        progress(0, "Checking the stored files")
        status = audited_status(survey, thoroughly=True)
        reasons = [*_borrowed_and_damaged(status), *reasons_against(status, user.username)]
        signing = unsigned(user, survey, statement, granted(reasons, waivers))
        require_unchanged(survey, as_of)
        with storage.new_folder() as draft:
            write_package(status, signing, draft.path, progress)
            draft.seal()
            with changing(survey.pk, user, Role.SUPERVISOR) as current:
                if current.event_count != signing.event_count:
                    continue
                signing.folder = draft.record(current)
                signing.save()
                current.state = Survey.State.SIGNED
                current.save(update_fields=["state"])
                facts = {
                    "sign_off": signing.pk,
                    "full_name": signing.full_name,
                    "statement": statement,
                    "waivers": signing.waivers,
                    "files": draft.files,
                }
                events.record(
                    current, user.username, "survey.signed", f"Signed off: {statement}", **facts
                )
                on_signed(signing)
                return signing
    raise ConflictError(
        "The survey kept changing while it was being signed. Try again.", reasons=[]
    )


def require_unchanged(survey: Survey, as_of: int | None) -> None:
    if as_of not in (None, survey.event_count):
        last = events.chain_of(survey).defer("data").reverse()[0]
        detail = (
            f"The survey has changed since you looked at it, so it was not signed. {last.summary}"
        )
        raise ConflictError(detail, reasons=[])


def reopen(*, user: User, survey: Survey, reason: str) -> Survey:
    with locked(survey.pk) as survey:
        require_role(survey.project_id, user, Role.SUPERVISOR)
        if survey.state != Survey.State.SIGNED:
            raise ConflictError(f"{survey.name} is not signed off.")
        survey.state = Survey.State.OPEN
        survey.save(update_fields=["state"])
        events.record(
            survey,
            user.username,
            "survey.reopened",
            f"Reopened the survey: {reason}",
            reason=reason,
        )
        return survey
