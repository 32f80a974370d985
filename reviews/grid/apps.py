from django.apps import AppConfig


class GridConfig(AppConfig):
    name = "reviews.grid"
    label = "grid"

    def ready(self) -> None:
        from reviews.extensions import register
        from reviews.grid.extension import GridExtension

        register("grid", GridExtension())
