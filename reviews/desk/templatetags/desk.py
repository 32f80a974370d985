"""What every page knows of its user, and verdicts in words."""

from typing import Any

from django import template
from django.contrib.auth.models import AnonymousUser, User
from django.db.models import Func, Subquery

from reviews.desk.models import Preferences
from reviews.desk.preferences import DEFAULTS
from reviews.models import Notification
from reviews.wording.verdicts import meanings, tally

register = template.Library()
register.filter(meanings)
register.filter(tally)


@register.simple_tag
def about_user(user: User | AnonymousUser | str) -> dict[str, Any]:
    """The display choices and the number of unread notices, in one query."""
    if not isinstance(user, User):
        return {"preferences": dict(DEFAULTS), "unread": 0}
    unread = Notification.visible_to(user).filter(read_at=None).order_by()
    choices, count = User.objects.values_list(
        Subquery(Preferences.objects.filter(user=user).values("choices")),
        Subquery(unread.values_list(Func("pk", function="COUNT"))),
    ).get(pk=user.pk)
    return {"preferences": {**DEFAULTS, **(choices or {})}, "unread": count}
