from django.urls import path

from reviews.grid import views

app_name = "grid"

urlpatterns = [path("surveys/<int:pk>/area/", views.area, name="area")]
