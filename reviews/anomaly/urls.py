from django.urls import include, path

from reviews.anomaly.api import AnomalyRuns
from reviews.api.router import Router

router = Router()
router.register("runs", AnomalyRuns, "anomaly")

urlpatterns = [path("api/v1/", include(router.urls))]
