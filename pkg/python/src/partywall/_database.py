"""How a scope begins and ends, whichever library lends the connection."""

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from inspect import isawaitable
from typing import Generic, TypeVar
from uuid import UUID

from ._caller import Caller
from ._errors import Error, SetupError, TenantsFailed, log, unavailable
from ._link import Link, S, translate
from ._scope import Admission, InProject, Needs
from .api import TenantRef

Source = TypeVar("Source")
T = TypeVar("T")

_REPLICA_REST = 2.0  # Seconds for which a replica that failed is left alone, so that not every read waits for it.


class _RollBack(Exception):
    pass


class BaseDatabase(ABC, Generic[Source, S]):
    def __init__(self, primary: Source, *, replica: Source | None = None, replica_wait: float = 0.1, reset: bool = False) -> None:
        """Read-only scopes use `replica` if it catches up within `replica_wait` seconds.

        With `reset`, each scope first undoes the settings, locks and the like that were left on its connection.
        """
        if replica_wait < 0:
            raise ValueError("replica_wait is a number of seconds, and cannot be negative")
        self._primary = primary
        self._replica = replica
        self._replica_wait = replica_wait
        self._replica_rests_until = 0.0
        self._reset = reset
        self._logins: dict[Source, str] = {}

    @abstractmethod
    def _borrow(self, source: Source) -> AbstractContextManager[Link[S]]: ...

    def _translate(self, error: Exception) -> Error | None:
        return translate(error)

    def enter(self, caller: Caller, needs: Needs = None, *, read_only: bool = False) -> AbstractContextManager[S]:
        """A transaction with the caller's rights. It commits when the block ends, and rolls back on an exception.

        `needs` is a permission to hold tenant-wide, an `InProject`, or None for any member. Refusals and outages are
        raised as `Error`, from the block's statements too.
        """
        if needs is None:
            rule, permissions = "NULL", []
        elif isinstance(needs, InProject):
            rule, permissions = "partywall.require_in_project(%s)", [needs.permission]
        else:
            rule, permissions = "partywall.require_tenant_wide(%s)", [needs]
        calls = f"partywall.enter(%s, %s, %s)::pg_catalog.text, {rule}"
        parameters: list[object] = [caller.credential, caller.tenant_id, caller.project_id, *permissions]
        return self._scope(calls, parameters, caller.request_id, read_only=read_only, as_system=False)

    def enter_as_system(self, tenant_id: UUID | str, *, read_only: bool = False) -> AbstractContextManager[S]:
        """A transaction with every permission in one tenant, and no user. It needs the jobs login."""
        calls = "partywall.enter_as_system(%s)::pg_catalog.text, NULL"
        return self._scope(calls, [UUID(str(tenant_id))], None, read_only=read_only, as_system=True)

    def tenants(self) -> list[TenantRef]:
        """The active tenants. It needs the jobs login."""
        with self._translating(), self._borrow(self._primary) as link, link.autocommit(True):
            self._check_login(link, self._primary, as_system=True)
            rows = link.ask("SELECT id, slug, name FROM partywall.app_tenants()")
        return [{"id": str(tenant_id), "slug": slug, "name": name} for tenant_id, slug, name in rows]

    def for_each_tenant(self, work: Callable[[S], T], *, read_only: bool = False) -> dict[UUID, T]:
        """Runs `work` as the system in every active tenant, a transaction each, and returns its results by tenant.

        A failure does not stop the others. When all have run, the failures are raised as `TenantsFailed`.
        """
        results: dict[UUID, T] = {}
        failures: dict[UUID, Exception] = {}
        for tenant in self.tenants():
            tenant_id = UUID(tenant["id"])
            try:
                with self.enter_as_system(tenant_id, read_only=read_only) as scope:
                    result = work(scope)
                    if isawaitable(result):
                        raise SetupError("for_each_tenant cannot wait for async work here. Use AsyncDatabase.")
                results[tenant_id] = result
            except Exception as error:
                error.add_note(f"in tenant {tenant['slug']} ({tenant_id})")
                failures[tenant_id] = error
        if failures:
            raise TenantsFailed.of(failures, results)
        return results

    @contextmanager
    def _scope(
        self, calls: str, parameters: list[object], request_id: str | None, *, read_only: bool, as_system: bool
    ) -> Iterator[S]:
        def admit(link: Link[S], source: Source) -> S:
            self._check_login(link, source, as_system=as_system)
            if self._reset:
                link.ask("SELECT partywall.reset_session()")
            # Read-only comes after entering, which notes the use of an API key.
            lock = ", pg_catalog.set_config('transaction_read_only', 'on', true)" if read_only else ""
            [(on_standby, access, ruled, *_)] = link.ask(f"SELECT pg_catalog.pg_is_in_recovery(), {calls}{lock}", *parameters)
            if on_standby and source is self._primary:
                raise unavailable() from RuntimeError("the primary's address leads to a standby, which may allow a revoked right")
            return link.scope(Admission(json.loads(access), ruled if isinstance(ruled, list) else None, request_id))

        with self._translating(), suppress(_RollBack), ExitStack() as stack:
            link, scope = (read_only and self._on_replica(stack, admit)) or self._on_primary(stack, admit, read_only)
            stack.callback(scope._end)
            yield scope
            if scope._discarded:
                raise _RollBack
            link.check_can_commit()
            scope._flush()

    def _on_primary(self, stack: ExitStack, admit: Callable[[Link[S], Source], S], read_only: bool) -> tuple[Link[S], S]:
        link = stack.enter_context(self._borrow(self._primary))
        stack.enter_context(link.transaction())
        if read_only:
            link.ask("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ WRITE")
        elif self._reset:  # A read-only default that was left behind has taken effect before it can be reset.
            link.ask("SET TRANSACTION READ WRITE")
        return link, admit(link, self._primary)

    def _on_replica(self, stack: ExitStack, admit: Callable[[Link[S], Source], S]) -> tuple[Link[S], S] | None:
        """Enters on the replica once it has replayed all that the primary has committed, revocations included."""
        if self._replica is None or time.monotonic() < self._replica_rests_until:
            return None
        with self._borrow(self._primary) as link, link.autocommit(True):
            [(position,)] = link.ask("SELECT partywall.primary_position()")
        try:
            with ExitStack() as attempt:
                link = attempt.enter_context(self._borrow(self._replica))
                attempt.enter_context(link.transaction())
                link.ask("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                [(caught_up,)] = link.ask("SELECT partywall.await_position(%s, %s)", position, round(self._replica_wait * 1000))
                if not caught_up:
                    return None
                link.ask("COMMIT AND CHAIN")  # A new snapshot on the same server, even behind a pooler.
                scope = admit(link, self._replica)
                stack.push(attempt.pop_all())
                return link, scope
        except Exception as error:
            if isinstance(error, Error) and error.status < 500:
                raise
            log.warning("the replica failed, so reads go to the primary: %s", error.__cause__ or error)
            self._replica_rests_until = time.monotonic() + _REPLICA_REST
            return None

    def _check_login(self, link: Link[S], source: Source, *, as_system: bool) -> None:
        kind = self._logins.get(source) or link.ask("SELECT partywall.login_kind()")[0][0]
        if kind == "privileged":
            raise SetupError(
                "This database login is privileged: it is, or can become, one that row-level security does not hold. "
                "Connect as the login in STRICT_APP_DATABASE_URL, or for jobs in JOBS_DATABASE_URL."
            )
        if as_system and kind != "jobs":
            raise SetupError("Only the jobs login works without a user. Make a second Database for it, from JOBS_DATABASE_URL.")
        self._logins[source] = kind

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if translated := self._translate(error):
                raise translated from error
            raise
