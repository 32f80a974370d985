"""The product's settings, kept away from any real installation."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("HYDROQC_")]:
    if not name.startswith("HYDROQC_TEST_"):
        del os.environ[name]
os.environ["HYDROQC_DATA"] = tempfile.mkdtemp(prefix="hydroqc-tests-")
atexit.register(shutil.rmtree, os.environ["HYDROQC_DATA"], ignore_errors=True)
if url := os.environ.get("HYDROQC_TEST_DATABASE_URL"):
    os.environ["HYDROQC_DATABASE_URL"] = url

from hydroqc_web.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or every test client would scan the static files
LEASE_SECONDS = 3600  # no heartbeat thread reaches into a test's transaction
