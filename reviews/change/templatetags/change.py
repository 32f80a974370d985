"""What the page that starts `profiles` needs beyond the form."""

from collections.abc import Mapping
from typing import Any

from django import template

from reviews.models import Dataset, Survey
from reviews.views.base import map_settings

register = template.Library()


@register.simple_tag
def map_of_grids(form: Mapping[str, Any], survey: Survey) -> dict[str, Any]:
    """The map of the grids that the form offers, and which of them are this survey's and dated."""
    offered = [dataset.pk for dataset, _ in form["roles"][0][1]]
    whole = Dataset.objects.in_bulk(offered)  # the form's own lack their footprints
    dated = [pk for pk in offered if whole[pk].survey_id == survey.pk and whole[pk].survey_date]
    return map_settings([whole[pk] for pk in offered]) | {"dated": dated}
