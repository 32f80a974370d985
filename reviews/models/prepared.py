"""Queries that are asked many times a second. Writing their SQL takes longer than running it."""

from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)


class PreparedQuery:
    """A `values_list` whose SQL is written once. The database is still asked every time."""

    def __init__(self, values: QuerySet[Any, Any]) -> None:
        self._compiler = values.query.get_compiler(DEFAULT_DB_ALIAS)
        self._sql, self._parameters = self._compiler.as_sql()

    def first(self) -> list[Any] | None:
        with connection.cursor() as cursor:
            cursor.execute(self._sql, self._parameters)
            rows = cursor.fetchall()
        return next(map(list, self._compiler.results_iter(iter([rows]))), None)


def columns_of(model: type[Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


def record_of(model: type[M], values: list[Any]) -> M:
    """From the values of all its `columns_of`."""
    return model.from_db(DEFAULT_DB_ALIAS, columns_of(model), values)
