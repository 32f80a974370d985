from django.apps import AppConfig


class AnomalyConfig(AppConfig):
    name = "reviews.anomaly"
    label = "anomaly"

    def ready(self) -> None:
        from reviews.anomaly.extension import AnomalyExtension
        from reviews.extensions import register

        register("anomaly", AnomalyExtension())
