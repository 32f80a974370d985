from django.apps import AppConfig


class ChangeConfig(AppConfig):
    name = "reviews.change"
    label = "change"

    def ready(self) -> None:
        from reviews.change.family import Difference, Profiles
        from reviews.families import register

        register("profiles", Profiles())
        register("difference", Difference())
