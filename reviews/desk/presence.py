"""Keeps colleagues on one run out of each other's way."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from reviews.desk.models import Presence
from reviews.models import Role, Run
from reviews.services.access import role_in

RESERVED = 3
_LAPSE = timedelta(seconds=15)
_RENEWAL = timedelta(seconds=5)  # an idle page asks more often than this, and need not write


@transaction.atomic
def report_presence(
    *, user: User, run: Run, candidate: int | None, wanted: Sequence[int]
) -> dict[str, Any]:
    """Reserve the first few of `wanted` that no colleague has; with nothing at all, leave."""
    decides = role_in(run.survey.project_id, user).includes(Role.REVIEWER)
    Run.objects.select_for_update().filter(pk=run.pk).values("pk").first()  # one at a time
    now = timezone.now()
    present = list(Presence.objects.filter(run=run, at__gt=now - _LAPSE).select_related("user"))
    others = [one for one in present if one.user != user]
    taken = {pk for one in others for pk in (one.candidate, *one.reserved)}
    reserved = [pk for pk in wanted if pk not in taken][:RESERVED]
    own = next((one for one in present if one.user == user), None)
    if not decides or (candidate is None and not wanted):  # an onlooker is in nobody's way
        Presence.objects.filter(run=run, user=user).delete()
    elif (
        not own or (own.candidate, own.reserved) != (candidate, reserved) or now - own.at > _RENEWAL
    ):
        values = {"candidate": candidate, "reserved": reserved, "at": now}
        Presence.objects.update_or_create(values, run=run, user=user)
    return {
        "reserved": reserved,
        "others": [
            {"user": one.user.username, "candidate": one.candidate, "reserved": one.reserved}
            for one in others
        ],
    }
