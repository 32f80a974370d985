"""Binds a waiver to what its author saw.

A finding goes by its plain key for as long as it is what it was when that key was first handed
out. Once it has changed, the key ends in a digest of the finding, so an older waiver fits no more.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from reviews.errors import ConflictError
from reviews.models import ShownFinding, Survey
from reviews.signoff.reasons import Reason

_LISTED = 20


def _digest(reason: Reason) -> str:
    text = f"{reason.message}\n{reason.basis}"
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def with_waiver_keys(survey: Survey, reasons: Sequence[Reason]) -> list[Reason]:
    """Call wherever keys are handed out or taken in. It remembers what each first stood for."""
    digests = {reason.key: _digest(reason) for reason in reasons if reason.waivable}
    if not digests:
        return list(reasons)
    shown = ShownFinding.objects.filter(survey=survey).values_list("key", "digest")
    first = dict(shown)
    if (new := digests.keys() - first.keys()) and survey.state == Survey.State.OPEN:
        rows = [ShownFinding(survey=survey, key=key, digest=digests[key]) for key in new]
        ShownFinding.objects.bulk_create(rows, ignore_conflicts=True)
        first = dict(shown.all())
    changed = {key for key, digest in digests.items() if first.get(key, digest) != digest}
    return [
        replace(reason, key=f"{reason.key}~{digests[reason.key]}")
        if reason.key in changed
        else reason
        for reason in reasons
    ]


def granted(reasons: Sequence[Reason], waivers: Mapping[str, str]) -> list[dict[str, str]]:
    """The waivers to put on record. Raises `ConflictError` unless they lift every reason."""
    if unwaived := [r for r in reasons if not (r.waivable and waivers.get(r.key, "").strip())]:
        tried = {key.partition("~")[0] for key, text in waivers.items() if text.strip()}
        listed = " ".join(_asked_for(reason, tried) for reason in unwaived[:_LISTED])
        raise ConflictError(
            f"The survey cannot be signed off yet. {listed}",
            reasons=[reason.as_document() for reason in unwaived],
        )
    return [{"key": r.key, "message": r.message, "reason": waivers[r.key].strip()} for r in reasons]


def _asked_for(reason: Reason, tried: set[str]) -> str:
    if not reason.waivable:
        return reason.message
    again = "This has changed since your waiver was written. " * (
        reason.key.partition("~")[0] in tried
    )
    return f"{reason.message} ({again}Waiver key: {reason.key}.)"
