"""The page of one's own notifications."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from reviews.models import Notification, Survey
from reviews.services.notifications import catch_up


@require_safe
def notifications(request: HttpRequest) -> HttpResponse:
    catch_up(Survey.visible_to(request.user))
    own = Notification.visible_to(request.user).order_by("-pk")
    page = Paginator(own, 50).get_page(request.GET.get("page"))
    context = {"page": page, "latest_unread": own.filter(read_at=None).first()}
    return render(request, "notifications.html", context)
