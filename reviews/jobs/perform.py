"""Takes one task to its end, telling refused input from a fault of the machine or of ours."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

from checks.errors import InputError, NeedsInputError
from checks.io import ReaderSettings
from checks.threads import interruptible
from reviews.jobs import ingest, queue, stages
from reviews.jobs.scratch import ScratchLostError
from reviews.log_context import log_context
from reviews.models import Run, Task
from reviews.signoff import background
from reviews.soundings import hints
from reviews.storage import is_disk_full

_MOST_CRASHES = 3
_ASK_EVERY = 0.5  # seconds
_PAUSES_FOR_ROOM = (1, 2, 4, 8, 15, 30, 60, 60, 60, 60)  # seconds
_STEPS = {
    Task.Kind.INGEST: ingest.ingest,
    Task.Kind.PLAN: stages.plan,
    Task.Kind.PART: stages.work,
    Task.Kind.MERGE: stages.merge,
    Task.Kind.EVIDENCE: hints.renew,
    Task.Kind.SIGN: background.sign,
}
_FAILURES = {
    Task.Kind.INGEST: ingest.fail,
    Task.Kind.EVIDENCE: hints.fail,
    Task.Kind.SIGN: background.fail,
}
_log = logging.getLogger(__name__)


def perform(task_id: int) -> None:
    try:
        if task := queue.claim(task_id):
            with (
                log_context(run=task.run_id, dataset=task.dataset_id, task=task.pk),
                _heartbeat(task),
                interruptible(_now_and_then(task)),
            ):
                _attempt(task)
    except queue.LostClaimError:
        _log.debug("Task %s is no longer ours.", task_id)
    except (
        OperationalError,
        InterfaceError,
    ) as error:  # its lease will run out, and it will be sent again
        _log.warning("Task %s lost the database: %s", task_id, error)
        connection.close()


def _now_and_then(task: Task) -> Callable[[], None]:
    """Raises once the task's run is cancelled or its dataset withdrawn. Cheap to call often."""
    asked = time.monotonic()

    def still_wanted() -> None:
        nonlocal asked
        if time.monotonic() - asked >= _ASK_EVERY:
            asked = time.monotonic()
            queue.require_held(task)

    return still_wanted


def _attempt(task: Task) -> None:
    fail = _FAILURES.get(Task.Kind(task.kind), stages.fail)
    if task.crashes >= _MOST_CRASHES:
        return fail(
            task,
            (
                f"The worker crashed or hung {task.crashes} times on this. The file may be "
                "damaged, or too large for the worker's memory."
            ),
        )
    try:
        _waiting_for_room(task)
    except (queue.LostClaimError, OperationalError, InterfaceError):
        raise
    except ScratchLostError:
        stages.begin_again(task)
    except NeedsInputError as error:
        is_of_a_file = error.setting in ReaderSettings.model_fields
        fail(task, f"{error}{' Answer on the page of that file, then run again.' * is_of_a_file}")
    except InputError as error:
        fail(task, str(error))
    except Exception as error:
        queue.require_held(task)  # a cancelled run's files vanish under it, which is no fault
        _log.exception("Task %s failed.", task.pk)
        fail(task, _cause(error))


def _waiting_for_room(task: Task) -> None:
    step = _STEPS[Task.Kind(task.kind)]
    for pause in _PAUSES_FOR_ROOM:
        try:
            return step(task)
        except (OSError, OperationalError) as error:
            if not is_disk_full(error):
                raise
        _log.warning("The disk is full; waiting %s s for room.", pause)
        with suppress(OperationalError):
            Run.objects.filter(pk=task.run_id or 0, state=Run.State.RUNNING).update(
                message="Waiting for room on the server's disk"
            )
        time.sleep(pause)
        queue.require_held(task)
    step(task)


def _cause(error: Exception) -> str:
    if is_disk_full(error):
        return "The server's disk is full. Free some space, then try again."
    if isinstance(error, MemoryError):
        return "The worker ran out of memory."
    return (
        f"HydroQC met an internal error ({type(error).__name__}). The server's log has the details."
    )


@contextmanager
def _heartbeat(task: Task) -> Iterator[None]:
    finished = threading.Event()
    # Other tasks read whole files, which may rightly take very long.
    deadline = time.monotonic() + settings.PART_SECONDS * (1 if task.kind == Task.Kind.PART else 50)

    def beat() -> None:
        while not finished.wait(settings.LEASE_SECONDS / 8):
            if time.monotonic() > deadline:  # a thread cannot be stopped; its process is replaced
                _log.error("Task %s of run %s has hung; ending this process.", task.pk, task.run_id)
                os._exit(70)
            with suppress(OperationalError, InterfaceError):
                queue.renew(task)
            connection.close()

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        finished.set()
