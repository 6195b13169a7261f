"""Scopes on a SQLAlchemy 2 engine, sync or async."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import AbstractAsyncContextManager, AbstractContextManager, asynccontextmanager, contextmanager
from typing import Any, Generic, TypeVar
from uuid import UUID

from sqlalchemy import Connection, Engine, event, exc
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, AsyncSession, async_sessionmaker
from sqlalchemy.orm import Session, sessionmaker
from sqlalchemy.util import await_only, greenlet_spawn

from . import _scope
from ._caller import Caller
from ._database import BaseDatabase
from ._errors import Error, SetupError, unavailable
from ._link import Link, translate
from ._scope import Admission, Needs
from .api import Receipt, TenantRef

__all__ = ["AsyncDatabase", "AsyncScope", "Database", "Scope"]

T = TypeVar("T")

# Session.commit() and rollback() then act on a savepoint. A real COMMIT would leave the session in a new transaction
# with no tenant, and would keep half of a request that goes on to fail.
_SESSION: dict[str, Any] = {"join_transaction_mode": "create_savepoint", "close_resets_only": False}


class _SessionScope(_scope.Scope):
    def __init__(self, admission: Admission, connection: Connection, session: Session) -> None:
        super().__init__(admission)
        self._session = session
        self._streams: list[Any] = []
        event.listen(connection, "before_cursor_execute", self._note_stream)

    def _note_stream(self, _: Connection, cursor: Any, __: str, ___: Any, context: Any, ____: bool) -> None:
        # A streamed result that outlived the scope would FETCH in the transaction of the connection's next borrower.
        if context is not None and context.execution_options.get("stream_results"):
            self._streams.append(cursor)

    def _row(self, sql: str, parameters: tuple[str | None, ...]) -> Any:
        return self._session.connection().exec_driver_sql(sql, parameters).one()

    def _flush(self) -> None:
        self._session.commit()

    def _end(self) -> None:
        super()._end()
        try:
            for cursor in self._streams:
                cursor.close()
        finally:
            self._session.close()


class Scope(_SessionScope, _scope.BlockingScope):
    def __init__(self, admission: Admission, connection: Connection, session: Session) -> None:
        super().__init__(admission, connection, session)
        self.session = session


class AsyncScope(_SessionScope):
    def __init__(self, admission: Admission, connection: Connection, session: AsyncSession) -> None:
        super().__init__(admission, connection, session.sync_session)
        self.session = session

    async def append_event(
        self,
        action: str,
        entity_type: str,
        entity_id: object = None,
        *,
        before: Mapping[str, object] | None = None,
        after: Mapping[str, object] | None = None,
        idempotency_key: str | None = None,
    ) -> Receipt:
        """Adds an event to the tenant's audit log. It commits with the scope's changes, or not at all."""
        statement = self._event(action, entity_type, entity_id, before, after, idempotency_key)
        event_id, duplicate = await greenlet_spawn(self._row, *statement)
        return {"id": str(event_id), "duplicate": duplicate}


S = TypeVar("S", bound=_SessionScope)


class _Link(Link[S]):
    def __init__(self, connection: Connection, make_scope: Callable[[Admission, Connection], S]) -> None:
        wait: Callable[[Any], Any] = await_only if connection.dialect.is_async else lambda result: result
        super().__init__(connection.connection.driver_connection, wait)
        self._connection = connection
        self._make_scope = make_scope

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self.autocommit(False), self._connection.begin() as transaction:
            yield
            if not transaction.is_active:
                raise SetupError("The scope's Connection was committed or rolled back from inside. Use the session's methods.")

    def scope(self, admission: Admission) -> S:
        return self._make_scope(admission, self._connection)


class _Engines(BaseDatabase[Engine, S], Generic[S]):
    def __init__(self, make_scope: Callable[[Admission, Connection], S], primary: Engine, **options: Any) -> None:
        super().__init__(primary, **options)
        self._make_scope = make_scope
        for engine in (primary, self._replica):
            if engine and engine.dialect.driver != "psycopg":
                raise SetupError(
                    f"The kit cannot use {engine.dialect.driver}. The credential must be bound on the server, in an unnamed "
                    "statement. Start the URL with postgresql+psycopg://, which serves both sync and async engines."
                )

    @contextmanager
    def _borrow(self, source: Engine) -> Iterator[_Link[S]]:
        with source.connect() as connection:
            driver: Any = connection.connection.driver_connection
            is_cancelled = False
            try:
                yield _Link(connection, self._make_scope)
            except BaseException as error:
                is_cancelled = not isinstance(error, Exception)
                raise
            finally:
                # Cancelled code may still be running in a thread, so its connection is not lent again.
                if (is_cancelled or driver.closed) and not connection.closed:
                    connection.invalidate()

    def _translate(self, error: Exception) -> Error | None:
        if isinstance(error, exc.TimeoutError):
            return unavailable()
        return translate(error.orig if isinstance(error, exc.DBAPIError) else error)


class Database(_Engines[Scope]):
    """Scopes on an `Engine`, which stays yours to dispose of. `sessions` makes each scope's session."""

    def __init__(
        self,
        primary: Engine,
        *,
        replica: Engine | None = None,
        replica_wait: float = 0.1,
        reset: bool = False,
        sessions: sessionmaker[Any] | None = None,
    ) -> None:
        if not isinstance(primary, Engine) or not isinstance(replica, Engine | None):
            raise SetupError("Database takes engines from create_engine. For create_async_engine, use AsyncDatabase.")
        make_session = sessions or sessionmaker(expire_on_commit=False)

        def make_scope(admission: Admission, connection: Connection) -> Scope:
            return Scope(admission, connection, make_session(bind=connection, **_SESSION))

        super().__init__(make_scope, primary, replica=replica, replica_wait=replica_wait, reset=reset)


class AsyncDatabase:
    """`Database` for an `AsyncEngine`. It runs the same code, through SQLAlchemy's own bridge to asyncio."""

    def __init__(
        self,
        primary: AsyncEngine,
        *,
        replica: AsyncEngine | None = None,
        replica_wait: float = 0.1,
        reset: bool = False,
        sessions: async_sessionmaker[Any] | None = None,
    ) -> None:
        if not isinstance(primary, AsyncEngine) or not isinstance(replica, AsyncEngine | None):
            raise SetupError("AsyncDatabase takes engines from create_async_engine. For create_engine, use Database.")
        make_session = sessions or async_sessionmaker(expire_on_commit=False)

        def make_scope(admission: Admission, connection: Connection) -> AsyncScope:
            bind = AsyncConnection(
                primary if replica is None or connection.engine is primary.sync_engine else replica, connection
            )
            return AsyncScope(admission, connection, make_session(bind=bind, **_SESSION))

        standby = replica.sync_engine if replica else None
        self._blocking = _Engines(make_scope, primary.sync_engine, replica=standby, replica_wait=replica_wait, reset=reset)

    def enter(self, caller: Caller, needs: Needs = None, *, read_only: bool = False) -> AbstractAsyncContextManager[AsyncScope]:
        """See `Database.enter`."""
        return _bridged(self._blocking.enter(caller, needs, read_only=read_only))

    def enter_as_system(self, tenant_id: UUID | str, *, read_only: bool = False) -> AbstractAsyncContextManager[AsyncScope]:
        """See `Database.enter_as_system`."""
        return _bridged(self._blocking.enter_as_system(tenant_id, read_only=read_only))

    async def tenants(self) -> list[TenantRef]:
        """See `Database.tenants`."""
        return await greenlet_spawn(self._blocking.tenants)

    async def for_each_tenant(self, work: Callable[[AsyncScope], Awaitable[T]], *, read_only: bool = False) -> dict[UUID, T]:
        """See `Database.for_each_tenant`."""
        return await greenlet_spawn(self._blocking.for_each_tenant, lambda scope: await_only(work(scope)), read_only=read_only)


@asynccontextmanager
async def _bridged(manager: AbstractContextManager[T]) -> AsyncIterator[T]:
    # The exits are shielded, so that a cancelled task still returns its connection.
    value = await greenlet_spawn(manager.__enter__)
    try:
        yield value
    except BaseException as error:
        await asyncio.shield(greenlet_spawn(manager.__exit__, type(error), error, error.__traceback__))
        raise
    await asyncio.shield(greenlet_spawn(manager.__exit__, None, None, None))
