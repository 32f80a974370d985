"""Verdicts by what they mean. To a sounding editor, "rejected" is the very opposite of ours."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from checks.contract import Check
from reviews.models import Verdict

Declared = Check[Any] | None  # None where a run's check is no longer installed


def meanings(check: Declared) -> dict[str, dict[str, str]]:
    """For each verdict, the words for one candidate and for many."""
    declared = check or Check
    accepted, rejected = (words.removeprefix("a ") for words in declared.verdict_words)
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


def verdict_label(check: Declared, verdict: str, number: str = "many") -> str:
    """Such as "Fliers (accepted)": the meaning, and then the verdict as the API has it."""
    meaning = meanings(check)[verdict][number]
    return meaning.capitalize() + ("" if meaning == verdict else f" ({verdict})")


def tally(check: Declared, counts: Mapping[str, int]) -> str:
    """Such as "12 fliers, 3 real seabed"."""
    return joint_tally([(check, counts)])


def joint_tally(runs: Iterable[tuple[Declared, Mapping[str, int]]]) -> str:
    """One tally of several runs, whose checks may have different words."""
    named = [(meanings(check), counts) for check, counts in runs]
    totals: Counter[tuple[str, str]] = Counter()
    for verdict in meanings(None):
        for words, counts in named:
            totals[words[verdict]["one"], words[verdict]["many"]] += counts.get(verdict, 0)
    return ", ".join(
        f"{count:,} {one if count == 1 else many}" for (one, many), count in totals.items() if count
    )
