"""The real flier finder, in small parts that a test can hold up, crash and count."""

import os
import signal
import time
import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path

from checks.fliers import FlierCheck


def pass_gate(name):
    gates = Path(os.environ["GATES"])
    (gates / f"reached-{name}-{os.getpid()}-{uuid.uuid4().hex}").touch()
    if (gates / f"crash-{name}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    while (gates / f"hold-{name}").exists():
        time.sleep(0.02)
    if (gates / f"slow-{name}").exists():
        time.sleep(0.3)


def gated(work, part):
    pass_gate("part")
    return work(part)


def write_gated(write, path):
    pass_gate("export")
    write(path)


class GatedFliers(FlierCheck):
    name = "gated"
    automatic = False

    def plan(self, job):
        stage = super().plan(replace(job, block=(20, 20)))
        return replace(stage, work=partial(gated, stage.work))

    def exports(self, result):
        return {
            name: replace(export, write=partial(write_gated, export.write))
            for name, export in super().exports(result).items()
        }
