from django.apps import AppConfig


class DeliverablesConfig(AppConfig):
    name = "reviews.deliverables"
    label = "deliverables"

    def ready(self) -> None:
        from reviews.deliverables.extension import FeatureExtension, RuleExtension
        from reviews.extensions import register

        register("features", FeatureExtension())
        register("bag", RuleExtension())
