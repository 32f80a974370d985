"""Writing and deleting many rows, in transactions short enough to leave room for reviewers."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from typing import Any, TypeVar

from django.db import connections
from django.db.models import Field, FloatField, IntegerField, Model, QuerySet

from checks.arrays import Indexes

M = TypeVar("M", bound=Model)
Transaction = Callable[[], AbstractContextManager[Any]]

BATCH = 500
# Seconds. SQLite's waiting writers try ten times a second, so each of them finds every pause.
_PERIOD, _PAUSE = 0.4, 0.2
_PLAIN = {FloatField: float, IntegerField: int}


def slices(indexes: Indexes) -> Iterator[Indexes]:
    return (indexes[start : start + BATCH] for start in range(0, len(indexes), BATCH))


@contextmanager
def taking_turns(transaction: Transaction) -> Iterator[None]:
    """One of a long series, which leaves SQLite's other writers a pause to find.

    The pauses go by the clock, so that every series in every process keeps the same ones.
    """
    with transaction():
        yield
    if connections["default"].vendor == "sqlite":
        time.sleep(max(_PAUSE - time.time() % _PERIOD, 0))


def insert_rows(
    records: Iterable[M], transaction: Transaction, then: Callable[[list[M]], None] = lambda _: None
) -> None:
    """Unlike `bulk_create`, this prepares the values before it begins each transaction.

    `then` is called with each batch, in its transaction.
    """
    database, records = connections["default"], iter(records)
    while batch := list(islice(records, BATCH)):
        meta = batch[0]._meta
        fields = [field for field in meta.concrete_fields if not field.primary_key]
        rows = list(zip(*(_prepared(field, batch, database) for field in fields), strict=True))
        columns = ", ".join(database.ops.quote_name(str(field.column)) for field in fields)
        marks = ", ".join(["%s"] * len(fields))
        with transaction(), database.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {meta.db_table} ({columns}) VALUES ({marks})", rows)
            then(batch)


def _prepared(field: "Field[Any, Any]", records: list[M], database: Any) -> list[Any]:
    """One column. Plain numbers need no preparing, which is most of the cost of a row."""
    plain = next((kind for own, kind in _PLAIN.items() if isinstance(field, own)), None)
    values = (getattr(record, field.attname) for record in records)
    return [one if type(one) is plain else field.get_db_prep_save(one, database) for one in values]


def delete_rows(records: QuerySet[Any], transaction: Transaction) -> None:
    while batch := list(records.values_list("pk", flat=True)[:BATCH]):
        with taking_turns(transaction):
            records.model.objects.filter(pk__in=batch).only("pk").delete()
