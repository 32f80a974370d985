from django.urls import include, path

from reviews.api.router import Router
from reviews.lidar import api, views

app_name = "lidar"

router = Router()
router.register("runs", api.Screenings, "run")

urlpatterns = [
    path("api/v1/", include(router.urls)),
    path("surveys/<int:pk>/lidar/", views.survey, name="survey"),
]
