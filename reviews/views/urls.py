from django.contrib.auth.views import LogoutView
from django.urls import path, re_path

from reviews.views import accounts, administration, datasets, qajson, runs, surveys

urlpatterns = [
    path("", surveys.survey_list, name="surveys"),
    path("unsure/", surveys.unsure_queue, name="unsure"),
    path("projects/<int:pk>/", surveys.project, name="project"),
    path("surveys/<int:pk>/", surveys.survey, name="survey"),
    path("surveys/<int:pk>/live/", surveys.survey_live, name="survey-live"),
    path("surveys/<int:pk>/log/", surveys.log, name="survey-log"),
    path("surveys/<int:pk>/sign-off/", surveys.sign_off, name="survey-sign-off"),
    path("surveys/<int:pk>/start/<slug:check>/", runs.start, name="start"),
    path("surveys/<int:pk>/qajson/", qajson.of_survey, name="survey-qajson"),
    path("datasets/<int:pk>/", datasets.dataset, name="dataset"),
    path("runs/<int:pk>/", runs.run, name="run"),
    path("runs/<int:pk>/review/", runs.review, name="review"),
    path("runs/<int:pk>/qajson/", qajson.of_run, name="run-qajson"),
    path("candidates/<int:pk>/", runs.candidate, name="candidate"),
    path("login/", accounts.Login.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("link/<slug:secret>/", accounts.link, name="link"),
    path("account/", accounts.Account.as_view(), name="account"),
    path("administration/", administration.administration, name="administration"),
    re_path(r"^healthz/?$", administration.health, name="health"),
]
