"""Peers that are written in JavaScript, from `npm ci`."""

import shutil

from tests.support import ROOT, missing


def node_command(script, package):
    if not (shutil.which("node") and (ROOT / "node_modules" / package).is_dir()):
        missing(f"Node with {package} (npm ci)")
    return ["node", str(script)]
