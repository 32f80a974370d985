from django.apps import AppConfig


class SoundingsConfig(AppConfig):
    name = "reviews.soundings"
    label = "soundings"

    def ready(self) -> None:
        from reviews.extensions import register
        from reviews.soundings.extension import Fliers, Soundings

        register("soundings", Soundings())
        register("fliers", Fliers())
