"""Signing a survey off, and reopening it."""

from collections.abc import Mapping

from django.contrib.auth.models import User
from django.utils import timezone

from reviews import storage
from reviews.errors import ConflictError
from reviews.models import Dataset, Role, SignOff, Survey
from reviews.services import events, stored_files
from reviews.services.access import changing, locked, require_role, require_writable
from reviews.signoff.duties import reasons_of_duties
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.status import SurveyStatus, status_of
from reviews.signoff.waivers import granted, with_waiver_keys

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


def sign_off(*, user: User, survey: Survey, statement: str, waivers: Mapping[str, str]) -> SignOff:
    """The report is made first and the survey locked after. Since every change is an event, an
    unchanged event count proves that the report still tells the truth."""
    from reviews.signoff.package import write_package

    for _ in range(_TRIES):
        survey = Survey.objects.select_related("project").get(pk=survey.pk)
        require_writable(survey, user, Role.SUPERVISOR)
        status = audited_status(survey, thoroughly=True)
        reasons = [*_borrowed_and_damaged(status), *reasons_against(status, user.username)]
        signing = SignOff(
            survey=survey,
            user_name=user.username,
            at=timezone.now(),
            statement=statement,
            waivers=granted(reasons, waivers),
            event_count=survey.event_count,
            event_head=survey.event_head,
        )
        with storage.new_folder() as draft:
            write_package(status, signing, draft.path)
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
                    "statement": statement,
                    "waivers": signing.waivers,
                    "files": draft.files,
                }
                events.record(
                    current, user.username, "survey.signed", f"Signed off: {statement}", **facts
                )
                return signing
    raise ConflictError(
        "The survey kept changing while it was being signed. Try again.", reasons=[]
    )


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
