"""Verdicts by what they mean. To a sounding editor, "rejected" is the very opposite of ours."""

from collections.abc import Mapping
from typing import Any

from checks.contract import Check
from reviews.models import Verdict


def meanings(check: Check[Any] | None) -> dict[str, dict[str, str]]:
    """For each verdict, the words for one candidate and for many."""
    declared = check or Check
    accepted, rejected = declared.verdict_words
    words = {
        Verdict.ACCEPTED: accepted,
        Verdict.REJECTED: rejected,
        Verdict.UNSURE: "unsure",
        Verdict.PENDING: "pending",
    }
    return {
        str(verdict): {"one": word, "many": declared.verdict_plurals.get(word, word)}
        for verdict, word in words.items()
    }


def tally(check: Check[Any] | None, counts: Mapping[str, int]) -> str:
    """Such as "12 fliers, 3 real seabed"."""
    return ", ".join(
        f"{count:,} {words['one' if count == 1 else 'many']}"
        for verdict, words in meanings(check).items()
        if (count := counts.get(verdict))
    )
