"""The one Celery task. Its message carries nothing but the id of a row."""

from celery import shared_task

from reviews.jobs.perform import perform


@shared_task(name="reviews.perform")
def perform_task(task_id: int) -> None:
    perform(task_id)
