"""Scopes on Django's connections."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any
from weakref import WeakSet

import psycopg
from asgiref.local import Local
from django import db
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from .._database import BaseDatabase
from .._errors import Error, SetupError
from .._link import Link, translate
from .._scope import Admission, BlockingScope

_current = Local()


class Scope(BlockingScope):
    """While it lasts, each of `aliases` is its connection, so models, raw SQL and atomic() need no router to find it."""

    def __init__(self, admission: Admission, connection: BaseDatabaseWrapper, aliases: set[str]) -> None:
        super().__init__(admission)
        self._connection = connection
        self._displaced = {alias: connections[alias] for alias in aliases}
        self._outer = open_scope()
        for alias in aliases:
            connections[alias] = connection
        _current.scope = self
        self._cursors: WeakSet[psycopg.Cursor[Any]] = WeakSet()
        vars(connection)["create_cursor"] = self._create_cursor

    def _create_cursor(self, name: str | None = None) -> Any:
        """Notes each cursor, since one that outlived the scope would run in a later request's transaction."""
        cursor: Any = type(self._connection).create_cursor(self._connection, name)
        self._cursors.add(cursor)
        return cursor

    def _row(self, sql: str, parameters: tuple[str | None, ...]) -> Any:
        with self._connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.fetchone()

    def _flush(self) -> None:
        if self._connection.needs_rollback:  # atomic() would roll back and say nothing.
            raise SetupError(
                "Nothing was committed: the transaction is marked for rollback. To carry on after an error, wrap the "
                "statement in transaction.atomic(). To roll back on purpose, call the scope's roll_back()."
            )

    def _end(self) -> None:
        super()._end()
        _current.scope = self._outer
        for alias, connection in self._displaced.items():
            connections[alias] = connection
        del vars(self._connection)["create_cursor"]
        for cursor in list(self._cursors):
            cursor.close()


def open_scope() -> Scope | None:
    scope: Scope | None = getattr(_current, "scope", None)
    return None if scope is None or scope._ended else scope


def current_scope() -> Scope:
    """The scope that this code runs in: a guarded view's, or that of an enclosing `with`."""
    if scope := open_scope():
        return scope
    raise SetupError("There is no scope here. Put @guard on the view, or use `with db.enter(...)`.")


class _Link(Link[Scope]):
    def __init__(self, connection: BaseDatabaseWrapper, aliases: set[str], was_reset: bool) -> None:
        super().__init__(connection.connection)
        self._connection = connection
        self._aliases = aliases
        self._was_reset = was_reset

    def transaction(self) -> AbstractContextManager[object]:
        return transaction.atomic(self._connection.alias)

    def scope(self, admission: Admission) -> Scope:
        if self._was_reset:  # Django sets the time zone only once, when it connects.
            self.ask("SELECT pg_catalog.set_config('TimeZone', %s, false)", self._connection.timezone_name)
        return Scope(admission, self._connection, self._aliases)


class Database(BaseDatabase[str, Scope]):
    """Scopes on aliases of settings.DATABASES. `models_use` is the alias that your queries name, or are routed to."""

    def __init__(
        self,
        primary: str = "default",
        *,
        replica: str | None = None,
        replica_wait: float = 0.1,
        reset: bool = False,
        models_use: str = "default",
    ) -> None:
        super().__init__(primary, replica=replica, replica_wait=replica_wait, reset=reset)
        self._aliases = {primary, replica or primary, models_use}

    @contextmanager
    def _borrow(self, source: str) -> Iterator[_Link]:
        if missing := self._aliases - set(connections):
            raise SetupError(f"settings.DATABASES has no {' or '.join(sorted(missing))}.")
        connection = connections[source]
        if connection.in_atomic_block or not connection.settings_dict["AUTOCOMMIT"]:
            raise SetupError(
                "A scope must be the outermost transaction. Enter it outside atomic() and other scopes, with AUTOCOMMIT on. "
                "With ATOMIC_REQUESTS, guard the whole view, not one method. In tests, use unittest.TestCase, not Django's."
            )
        connection.cursor().close()  # Connects, after the health check if there is one.
        driver = connection.connection
        if not isinstance(driver, psycopg.Connection):
            raise SetupError(
                f"The database {source} must be PostgreSQL through psycopg 3. psycopg2 puts the credential in the SQL text."
            )
        try:
            yield _Link(connection, self._aliases, self._reset)
        finally:
            if driver.closed:
                connection.close()

    def _translate(self, error: Exception) -> Error | None:
        return translate(error.__cause__ if isinstance(error, db.Error) else error)
