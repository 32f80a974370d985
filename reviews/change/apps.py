from django.apps import AppConfig


class ChangeConfig(AppConfig):
    name = "reviews.change"
    label = "change"

    def ready(self) -> None:
        from reviews.change.extension import Difference, Profiles
        from reviews.extensions import register

        register("profiles", Profiles())
        register("difference", Difference())
