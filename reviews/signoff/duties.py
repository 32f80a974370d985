"""Whether anyone but the signer has had a hand in a survey."""

from collections.abc import Iterator

from reviews.models import Dataset, Decision
from reviews.services import events
from reviews.signoff.reasons import Reason
from reviews.signoff.status import SurveyStatus


def sole_hands(status: SurveyStatus) -> list[str]:
    """The one account that uploaded every current file and made every decision, if there is one."""
    data = [one for one in status.current if one.kind != Dataset.Kind.ATTACHMENT]
    names = {one.user_name for one in data} - {events.SYSTEM}
    if len(names) != 1:
        return []
    others = Decision.objects.filter(candidate__run__survey=status.survey).exclude(
        user_name__in=names
    )
    return [] if others.exists() else list(names)


def reasons_of_duties(status: SurveyStatus, signer: str) -> Iterator[Reason]:
    if status.survey.project.separate_duties and signer in sole_hands(status):
        message = (
            f"{signer} uploaded the files and made every decision. This project asks for a second "
            "person, so another supervisor must sign."
        )
        yield Reason("separate-duties", message, False)
