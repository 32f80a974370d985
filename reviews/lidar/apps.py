from django.apps import AppConfig


class LidarConfig(AppConfig):
    name = "reviews.lidar"
    label = "lidar"

    def ready(self) -> None:
        from reviews.families import register
        from reviews.lidar.family import LidarFamily

        register("lidar", LidarFamily())
