"""The Django project, the Celery app and the `hydroqc` command."""

from checks.aliases import alias_modules

# Import paths of version 0.1.0.
alias_modules({"hydroqc_web.lanes": "hydroqc_web.request_priority"})
