"""How a user likes maps and pages shown."""

import math
from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from rest_framework import serializers

from reviews.desk.models import Preferences

DEFAULTS: Mapping[str, Any] = {
    "theme": "day",
    "unit": "metres",
    "position_format": "degrees",
    "layer": "depth",
    "ramp": "sea",
    "range": "view",
    "typed_ranges": {},
    "colours": True,
    "hillshade": True,
    "sun_azimuth": 315,
    "sun_altitude": 45,
    "exaggeration": 3,
    "contours": False,
    "contour_interval": None,
    "exaggeration_3d": None,
    "overlays": [],
}
_LAYERS = ("depth", "uncertainty", "density", "slope")


class PreferencesSerializer(serializers.Serializer[Any]):
    theme = serializers.ChoiceField(("day", "night"))
    unit = serializers.ChoiceField(("metres", "feet", "fathoms"))
    position_format = serializers.ChoiceField(("grid", "degrees", "minutes"))
    layer = serializers.ChoiceField(_LAYERS)
    ramp = serializers.ChoiceField(("sea", "viridis", "cividis", "rainbow", "grey"))
    range = serializers.ChoiceField(("view", "grid", "typed"))
    typed_ranges = serializers.DictField(
        child=serializers.ListField(child=serializers.FloatField(), min_length=2, max_length=2),
        help_text="Layer: [low, high], with lengths in metres.",
    )
    colours = serializers.BooleanField()
    hillshade = serializers.BooleanField()
    sun_azimuth = serializers.IntegerField(min_value=0, max_value=360)
    sun_altitude = serializers.IntegerField(min_value=5, max_value=90)
    exaggeration = serializers.IntegerField(min_value=1, max_value=50)
    contours = serializers.BooleanField()
    contour_interval = serializers.FloatField(
        min_value=0.001, max_value=10_000, allow_null=True, help_text="Metres; null is automatic."
    )
    exaggeration_3d = serializers.IntegerField(min_value=1, max_value=1000, allow_null=True)
    overlays = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=2**53),
        max_length=50,
        help_text="The ids of the vector files that are laid over maps.",
    )

    def validate_typed_ranges(self, ranges: dict[str, list[float]]) -> dict[str, list[float]]:
        for layer, (low, high) in ranges.items():
            if layer not in _LAYERS or not -math.inf < low < high < math.inf:
                raise serializers.ValidationError(
                    f"must give a low and a higher value for any of {', '.join(_LAYERS)}"
                )
        return ranges

    def validate_contour_interval(self, interval: float | None) -> float | None:
        if interval is not None and math.isnan(interval):
            raise serializers.ValidationError("must be a number")
        return interval


def preferences_of(user: User) -> dict[str, Any]:
    stored = Preferences.objects.filter(user=user).first()
    return {**DEFAULTS, **(stored.choices if stored else {})}


@transaction.atomic
def change_preferences(*, user: User, choices: Mapping[str, Any]) -> None:
    stored, _ = Preferences.objects.select_for_update().get_or_create(user=user)
    stored.choices |= choices
    stored.save()
