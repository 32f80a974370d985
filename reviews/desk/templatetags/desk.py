"""The user's display choices, and verdicts in words."""

from django import template

from reviews.desk.preferences import preferences_of
from reviews.wording.verdicts import meanings, tally

register = template.Library()
register.simple_tag(preferences_of)
register.filter(meanings)
register.filter(tally)
