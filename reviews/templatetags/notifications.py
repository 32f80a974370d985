"""The count in the page's header."""

from django import template
from django.contrib.auth.models import User

from reviews.models import Notification

register = template.Library()


@register.filter
def unread_count(user: User) -> int:
    return Notification.visible_to(user).filter(read_at=None).count()
