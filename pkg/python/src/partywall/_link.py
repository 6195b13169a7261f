"""The kit's own statements, which go straight to psycopg.

They pass no ORM, so nothing binds the credential on the client, logs it, or prints it in an error.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Generic, TypeVar, cast

import psycopg
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row

from ._errors import Error, SetupError, log, unavailable
from ._scope import Admission, Scope
from .api import ErrorCode

S = TypeVar("S", bound=Scope)


class Link(ABC, Generic[S]):
    """A borrowed connection. `wait` turns what an async one returns into its result."""

    def __init__(self, driver: Any, wait: Callable[[Any], Any] = lambda result: result) -> None:
        self._driver = driver
        self._wait = wait
        # Injected SQL can replace or drop a named statement, and PgBouncer may run it where it was never prepared.
        driver.prepare_threshold = None

    @abstractmethod
    def transaction(self) -> AbstractContextManager[object]:
        """Commits if its block ends well, and otherwise rolls back."""

    @abstractmethod
    def scope(self, admission: Admission) -> S: ...

    def ask(self, sql: str, *parameters: object) -> list[Any]:
        # Not driver.cursor(), which is whatever the application chose. Django's binds on the client.
        kind = psycopg.AsyncCursor if isinstance(self._driver, psycopg.AsyncConnection) else psycopg.Cursor
        cursor: Any = kind(self._driver, row_factory=tuple_row)
        try:
            self._wait(cursor.execute(sql, parameters))
            return list(self._wait(cursor.fetchall())) if cursor.description else []
        except psycopg.Error as error:
            # Only the first line is kept: PostgreSQL can be told to quote parameters in the rest.
            cause = RuntimeError(error.diag.message_primary or str(error))
            refused, state = _refusal(error), error.sqlstate
        if refused:
            raise refused
        if state in ("3F000", "42883", "42501"):
            raise SetupError(f"{cause}. Run `partywall migrate up`, and connect as the login in STRICT_APP_DATABASE_URL.")
        raise unavailable() from cause

    @contextmanager
    def autocommit(self, on: bool) -> Iterator[None]:
        before = self._driver.autocommit
        self._wait(self._driver.set_autocommit(on))
        try:
            yield
        finally:
            if self._driver.info.transaction_status == TransactionStatus.IDLE:
                self._wait(self._driver.set_autocommit(before))

    def check_can_commit(self) -> None:
        """PostgreSQL answers the COMMIT of a failed transaction by rolling back, with no error."""
        match self._driver.info.transaction_status:
            case TransactionStatus.INTRANS:
                pass
            case TransactionStatus.UNKNOWN:
                raise unavailable() from RuntimeError("the connection was lost before the commit")
            case TransactionStatus.IDLE:
                raise SetupError("The scope's transaction was ended from inside. Leave COMMIT and ROLLBACK to the scope.")
            case _:
                raise SetupError(
                    "Nothing was committed: a statement in the scope failed or is unfinished, and no error reached the scope. "
                    "To carry on after an error, run the statement in a savepoint."
                )


def translate(error: BaseException | None) -> Error | None:
    """What the caller should be told of a driver's error, or None if it is the application's to handle."""
    if not isinstance(error, psycopg.Error):
        return None
    if error.sqlstate == "42501":
        log.warning("the database refused a statement: %s", error.diag.message_primary)  # A missing grant looks the same.
        return Error("FORBIDDEN", "You may not do this")
    is_lost = isinstance(error, psycopg.OperationalError) and (error.sqlstate or "08").startswith("08")
    if is_lost or error.diag.severity_nonlocalized in ("FATAL", "PANIC"):
        return unavailable()
    return _refusal(error)


def _refusal(error: psycopg.Error) -> Error | None:
    if error.sqlstate not in ("PW400", "PW401", "PW403"):
        return None
    code, _, message = (error.diag.message_primary or "").partition(": ")
    return Error(cast(ErrorCode, code), message, status=int(error.sqlstate[2:]))
