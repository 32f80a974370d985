#!/usr/bin/env python3
"""Django's commands; the same as `hydroqc manage`."""

import sys

from hydroqc_web.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
