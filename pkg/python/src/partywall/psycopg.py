"""Scopes on a psycopg 3 pool."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any
from weakref import WeakSet

import psycopg
from psycopg.abc import Params, QueryNoTemplate
from psycopg.pq import TransactionStatus
from psycopg.rows import RowFactory, tuple_row
from psycopg_pool import ConnectionPool

from ._database import BaseDatabase
from ._errors import SetupError
from ._link import Link
from ._scope import Admission, BlockingScope

__all__ = ["Database", "Scope"]

_REPLICA_TIMEOUT = 1.0  # A pool whose server is down says so only by timing out.


class Scope(BlockingScope):
    """Stands in for the connection, which goes on to serve other requests."""

    def __init__(self, admission: Admission, connection: psycopg.Connection[Any]) -> None:
        super().__init__(admission)
        self._connection = connection
        self._cursors: WeakSet[psycopg.Cursor[Any]] = WeakSet()

    def execute(self, query: QueryNoTemplate, params: Params | None = None) -> psycopg.Cursor[Any]:
        return self.cursor().execute(query, params)

    def cursor(self, name: str = "", *, row_factory: RowFactory[Any] | None = None) -> psycopg.Cursor[Any]:
        """A cursor that is closed with the scope. With a name, it is a server-side one."""
        cursor = self._connection.cursor(name, row_factory=row_factory or self._connection.row_factory)
        self._cursors.add(cursor)
        self._check_open()  # Last, so that a scope which another thread is ending closes the cursor or refuses it.
        return cursor

    def savepoint(self) -> AbstractContextManager[object]:
        """A block whose failure undoes only its own work."""
        self._check_open()
        return self._connection.transaction()

    def _row(self, sql: str, parameters: tuple[str | None, ...]) -> Any:
        return self.cursor(row_factory=tuple_row).execute(sql, parameters).fetchone()

    def _end(self) -> None:
        super()._end()
        for cursor in list(self._cursors):
            cursor.close()


class _Link(Link[Scope]):
    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self.autocommit(False):
            try:
                yield
                self._driver.commit()
            except BaseException as error:
                # An unfinished stream() holds the connection's lock, for which a rollback would wait for ever.
                if isinstance(error, Exception) and self._driver.info.transaction_status == TransactionStatus.ACTIVE:
                    self._driver.close()
                    raise
                try:
                    self._driver.rollback()
                except psycopg.Error:
                    self._driver.close()
                raise

    def scope(self, admission: Admission) -> Scope:
        return Scope(admission, self._driver)


class Database(BaseDatabase[ConnectionPool[Any], Scope]):
    """Scopes on a `ConnectionPool`, which stays yours to open and close."""

    @contextmanager
    def _borrow(self, source: ConnectionPool[Any]) -> Iterator[_Link]:
        if not isinstance(source, ConnectionPool):
            raise SetupError(
                "This Database takes a psycopg_pool.ConnectionPool. For async, use partywall.sqlalchemy.AsyncDatabase."
            )
        connection = source.getconn(None if source is self._primary else min(source.timeout, _REPLICA_TIMEOUT))
        try:
            yield _Link(connection)
        finally:
            source.putconn(connection)
