import sys

from hydroqc_web.cli import main

sys.exit(main())
