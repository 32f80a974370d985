"""The files of a sign-off: the report, and a ZIP with it, every export and a manifest."""

import json
import tempfile
import zipfile
from pathlib import Path

from reviews import storage
from reviews.models import SignOff
from reviews.reports import PACKAGE, REPORT
from reviews.services import events
from reviews.services.exports import BUNDLE, exports_of
from reviews.services.qajson import qajson_of
from reviews.services.runs import describe_run
from reviews.signoff.report import write_report
from reviews.signoff.signing import Progress
from reviews.signoff.status import SurveyStatus

_MANIFEST = "manifest.sha256"


def write_package(
    status: SurveyStatus,
    signing: SignOff,
    folder: Path,
    progress: Progress = lambda share, words: None,
) -> None:
    write_report(
        status, signing, folder / REPORT, lambda share, words: progress(0.4 * share, words)
    )
    runs = [one.run for one in status.reported]
    counting = [run for run in runs if status.counts(run)]
    with tempfile.TemporaryDirectory(dir=storage.area("tmp")) as staging:
        root = Path(staging)
        storage.link_or_copy(folder / REPORT, root / REPORT)
        (root / "qa.json").write_text(json.dumps(qajson_of(counting, with_map=True)), "utf-8")
        with (root / "events.jsonl").open("w", encoding="utf-8") as file:
            file.writelines(events.export_lines(status.survey))
        for number, run in enumerate(runs):
            progress(0.4 + 0.45 * number / len(runs), f"Exporting {describe_run(run)}")
            for name, export in exports_of(run, run.candidates.all()).items():
                if name == BUNDLE:
                    continue
                path = root / f"run-{run.pk}-{run.check_name}" / name
                path.parent.mkdir(parents=True, exist_ok=True)
                export.write(path)
        files = {
            path.relative_to(root).as_posix(): path
            for path in sorted(root.rglob("*"))
            if path.is_file()
        }
        with zipfile.ZipFile(
            folder / PACKAGE, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False
        ) as archive:
            for number, (name, path) in enumerate(files.items()):
                progress(0.85 + 0.15 * number / len(files), "Packing the ZIP")
                archive.write(path, name)
            # In the form that `sha256sum --check` reads.
            archive.writestr(
                _MANIFEST,
                "".join(f"{storage.sha256_of(path)}  {name}\n" for name, path in files.items()),
            )
