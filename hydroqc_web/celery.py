"""The Celery app. Each worker also runs a dispatcher, so the web side never needs the broker."""

import os
import signal
import sys
from contextlib import suppress
from functools import partial
from typing import Any

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "hydroqc_web.settings")

_EMBEDDED = settings.BROKER_URL.startswith("memory://")

app = Celery("hydroqc", broker=settings.BROKER_URL, include=["reviews.tasks"])
app.conf.update(
    task_ignore_result=True,
    task_publish_retry=False,  # the dispatcher sends again
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_redirect_stdouts=False,
)
if _EMBEDDED:
    # A memory broker exists in one process only, so the pool is threads. With a prefetch limit
    # Celery would stall for seconds between acknowledgements; the dispatcher is the limit.
    app.conf.update(
        worker_pool="threads",
        worker_concurrency=min(max(os.cpu_count() or 1, 3), 8),
        worker_prefetch_multiplier=0,
        broker_transport_options={"polling_interval": 0.02},
    )
else:
    app.conf.update(
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # A send must fail at once while Redis is away, or the dispatcher's other duties would wait.
        broker_transport_options={
            # An acknowledgement that fails to reach Redis never frees its place in the prefetch,
            # and the worker takes no more work. Leases in the database redeliver, so keep it local.
            "ack_emulation": False,
            "max_retries": 0,
            "socket_timeout": 10,
            "socket_connect_timeout": 5,
        },
    )
    if not hasattr(os, "fork"):
        app.conf.worker_pool = "threads"


@signals.setup_logging.connect
def _keep_django_logging(**_: Any) -> None:
    """Having a receiver stops Celery from replacing the logging set up by Django."""


@signals.worker_init.connect
def _name_worker(**_: Any) -> None:
    from reviews.jobs.queue import NAME_VARIABLE, worker_name

    os.environ[NAME_VARIABLE] = worker_name()


@signals.worker_ready.connect
def _start_dispatcher(sender: Any, **_: Any) -> None:
    from reviews.jobs.dispatcher import Dispatcher

    def send(task_id: int) -> None:
        app.send_task("reviews.perform", [task_id])

    dispatcher = Dispatcher(
        send, slots=sender.controller.concurrency, on_stall=partial(_begin_again, sender.pool)
    )
    signals.task_postrun.connect(dispatcher.wake, weak=False)
    signals.worker_shutting_down.connect(dispatcher.stop, weak=False)
    dispatcher.start()


def _begin_again(pool: Any) -> None:
    """Replace this idle worker with a new one, since nothing else may be watching over it."""
    from hydroqc_web.supervisor import is_supervised

    if is_supervised():
        os._exit(70)
    for child in pool.info.get("processes", ()):
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
