from django.urls import include, path

from reviews.api.router import Router
from reviews.soundings.api import CandidateSoundings

router = Router()
router.register("candidates", CandidateSoundings, "candidate-under")

urlpatterns = [path("api/v1/", include(router.urls))]
