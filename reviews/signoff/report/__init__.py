"""The sign-off report. It reads only the generic result, so any check appears in it."""

import io
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import IO, Any

from reportlab.lib.pagesizes import A4
from reportlab.platypus import Flowable, PageBreak, SimpleDocTemplate

from checks.words import counted
from reviews.models import SignOff
from reviews.reports import typeset
from reviews.services.runs import describe_run
from reviews.signoff.report._contents import Contents, when
from reviews.signoff.report._files import inputs, reviewers
from reviews.signoff.report._runs import in_brief, section
from reviews.signoff.report._summary import ROOMS, overflow, summary
from reviews.signoff.signing import Progress
from reviews.signoff.status import SurveyStatus

_SUMMARY_PAGES = 2
_SECTIONS_IN_A_DRAFT = 8  # someone is waiting for it


def write_report(
    status: SurveyStatus,
    signing: SignOff,
    path: Path | IO[bytes],
    progress: Progress = lambda share, words: None,
    *,
    is_draft: bool = False,
) -> None:
    typeset.register_fonts()
    progress(0, "Writing the summary")
    contents = Contents(status, signing, is_draft)
    fitting = (
        room
        for room in ROOMS
        if _build(contents, summary(contents, room), io.BytesIO()) <= _SUMMARY_PAGES
    )
    room = next(fitting, ROOMS[-1])
    story = [*summary(contents, room), PageBreak(), *overflow(contents, room)]
    story += [*inputs(contents), *reviewers(contents), *in_brief(contents)]
    runs = contents.in_full[: _SECTIONS_IN_A_DRAFT if is_draft else None]
    for number, one in enumerate(runs, 1):
        progress(0.1 + 0.5 * number / len(runs), f"Drawing {describe_run(one.run)}")
        story += section(contents, number, one)
    if left_out := len(contents.in_full) - len(runs):
        story.append(typeset.text(f"This draft leaves out {counted(left_out, 'more run')}.", "h1"))
    _build(contents, story, path, progress)


def _build(
    contents: Contents,
    story: Iterable[Flowable],
    target: Path | IO[bytes],
    progress: Progress = lambda share, words: None,
) -> int:
    """Returns the number of pages."""
    signing, waiting = contents.signing, list(story)
    total, footer = len(waiting), partial(_footer, contents)
    margins: dict[str, Any] = {
        f"{side}Margin": typeset.MARGIN for side in ("left", "right", "top", "bottom")
    }
    document = SimpleDocTemplate(
        str(target) if isinstance(target, Path) else target,
        pagesize=A4,
        title=f"Quality control report: {contents.status.survey.name}",
        author=signing.full_name or signing.user_name,
        creator="HydroQC",
        **margins,
    )
    document.setPageCallBack(
        lambda page: progress(1 - 0.4 * min(len(waiting) / total, 1), f"Setting page {page:,}")
    )
    document.build(waiting, onFirstPage=footer, onLaterPages=footer)
    return int(document.page)


def _footer(contents: Contents, canvas: Any, document: Any) -> None:
    survey = contents.status.survey
    parts = [
        typeset.isolated(" ".join(f"{survey.registry_number} {survey.name}".split())[:60]),
        *["SIMULATED DATA"] * survey.simulated,
        "DRAFT, NOT SIGNED" if contents.is_draft else f"signed {when(contents.signing.at)}",
    ]
    canvas.setFillColor(typeset.MUTED)
    typeset.draw_line(canvas, typeset.MARGIN + 6, 30, " · ".join(parts), 7.5)
    canvas.setFont(typeset.FONT, 7.5)
    canvas.drawRightString(A4[0] - typeset.MARGIN - 6, 30, f"Page {document.page}")
