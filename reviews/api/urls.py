from django.contrib.auth.decorators import login_not_required
from django.urls import path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularJSONAPIView

from reviews.api import (
    accounts,
    candidates,
    checks,
    datasets,
    notifications,
    projects,
    runs,
    signings,
    standards,
    surveys,
    uploads,
)
from reviews.api.router import Router

app_name = "api"

router = Router()
router.register("users", accounts.Users, "user")
router.register("tokens", accounts.Tokens, "token")
router.register("account-events", accounts.AccountEvents, "account-event")
router.register("notifications", notifications.Notifications, "notification")
router.register("projects", projects.Projects, "project")
router.register("standards", standards.Standards, "standard")
router.register("surveys", surveys.Surveys, "survey")
router.register("sign-offs", surveys.SignOffs, "sign-off")
router.register("signings", signings.Signings, "signing")
router.register("events", surveys.Events, "event")
router.register("datasets", datasets.Datasets, "dataset")
router.register("uploads", uploads.Uploads, "upload")
router.register("runs", runs.Runs, "run")
router.register("candidates", candidates.Candidates, "candidate")

urlpatterns = [
    *router.urls,
    path("checks/", checks.Checks.as_view(), name="checks"),
    path("checks/<slug:check>/parameters/", checks.CheckParameters.as_view(), name="parameters"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path(
        "docs/",
        login_not_required(TemplateView.as_view(template_name="api_docs.html")),
        name="docs",
    ),
]
