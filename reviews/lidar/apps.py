from django.apps import AppConfig


class LidarConfig(AppConfig):
    name = "reviews.lidar"
    label = "lidar"

    def ready(self) -> None:
        from reviews.extensions import register
        from reviews.lidar.extension import LidarExtension

        register("lidar", LidarExtension())
