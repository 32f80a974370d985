from django.urls import include, path

from reviews.api.router import Router
from reviews.change.api import ChangeRuns

router = Router()
router.register("runs", ChangeRuns, "change-run")

urlpatterns = [path("api/v1/", include(router.urls))]
