from django.urls import include, path

from reviews.api.router import Router
from reviews.desk import api

router = Router()
router.register("map", api.MapTools, "map")
router.register("datasets", api.DatasetViews, "dataset-view")
router.register("projects", api.ProjectOverlays, "project-map")
router.register("candidates", api.CandidateContext, "candidate-place")
router.register("runs", api.RunPresence, "run-team")
preferences = api.UserPreferences.as_view({"get": "retrieve", "patch": "partial_update"})

urlpatterns = [
    path("api/v1/", include(router.urls)),
    path("api/v1/preferences/", preferences, name="preferences"),
]
