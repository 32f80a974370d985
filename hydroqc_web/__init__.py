"""The Django project, the Celery app and the `hydroqc` command."""
