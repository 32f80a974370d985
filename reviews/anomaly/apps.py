from django.apps import AppConfig


class AnomalyConfig(AppConfig):
    name = "reviews.anomaly"
    label = "anomaly"

    def ready(self) -> None:
        from reviews.anomaly.family import AnomalyFamily
        from reviews.families import register

        register("anomaly", AnomalyFamily())
