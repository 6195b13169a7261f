"""Scopes with no framework, on psycopg and SQLAlchemy."""

import asyncio
import os
import traceback
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from uuid import UUID

import psycopg
import pytest
from cast import ACME, ACME_ID, AFTER, BEFORE, ENGINE_URL, GLOBEX, GREEN, INSERT, RED, SAM, STRICT, TOKEN, stored
from psycopg.rows import dict_row
from psycopg_pool import ConnectionPool
from sqlalchemy import Engine, create_engine, exc, text
from sqlalchemy.ext.asyncio import create_async_engine

from partywall import Caller, Error, InProject, SetupError, TenantsFailed
from partywall import psycopg as on_psycopg
from partywall import sqlalchemy as on_sqlalchemy


@pytest.fixture
def pool() -> Iterator[ConnectionPool[Any]]:
    with ConnectionPool(STRICT, min_size=1, max_size=1) as pool:
        yield pool


@pytest.fixture
def engine() -> Iterator[Engine]:
    engine = create_engine(ENGINE_URL, pool_size=1, max_overflow=0)
    yield engine
    engine.dispose()


def test_psycopg_handles_fail_in_the_next_borrowers_scope(pool: ConnectionPool[Any]) -> None:
    db = on_psycopg.Database(pool)
    with db.enter(ACME) as old:
        cursor, streamed = old.cursor(), old.cursor("streamed").execute("SELECT body FROM notes")
    with db.enter(GLOBEX) as scope:
        for use in (lambda: old.execute("SELECT 1"), old.savepoint, lambda: old.append_event("a", "b"), old.roll_back):
            with pytest.raises(SetupError, match="has ended"):
                use()
        for use in (lambda: cursor.execute("SELECT body FROM notes"), streamed.fetchone):
            with pytest.raises(psycopg.InterfaceError, match="closed"):
                use()
        assert scope.execute("SELECT body FROM notes").fetchall() == [("globex",)]


def test_sqlalchemy_handles_fail_in_the_next_borrowers_scope(engine: Engine) -> None:
    db = on_sqlalchemy.Database(engine)
    with db.enter(ACME) as old:
        connection = old.session.connection()
        streamed = old.session.execute(text("SELECT generate_series(1, 100)"), execution_options={"yield_per": 1})
    with db.enter(GLOBEX) as scope:
        for use in (lambda: old.session.execute(text("SELECT 1")), lambda: connection.execute(text("SELECT 1")), streamed.all):
            with pytest.raises(exc.SQLAlchemyError, match="closed"):
                use()
        assert scope.session.scalars(text("SELECT body FROM notes")).all() == ["globex"]


def test_a_sessions_commit_and_rollback_stay_inside_the_scope(engine: Engine) -> None:
    with on_sqlalchemy.Database(engine).enter(ACME) as scope:
        scope.session.execute(text(INSERT))
        scope.session.commit()
        assert stored() == BEFORE
        scope.session.execute(text("DELETE FROM notes"))
        with suppress(exc.DataError):
            scope.session.execute(text("SELECT 1/0"))
        scope.session.rollback()
        assert scope.session.scalars(text("SELECT body FROM notes ORDER BY 1")).all() == AFTER
    assert stored() == AFTER


def test_a_transaction_ended_from_inside_is_no_success(pool: ConnectionPool[Any], engine: Engine) -> None:
    with pytest.raises(SetupError, match="from inside"), on_psycopg.Database(pool).enter(ACME) as scope:
        scope.execute("ROLLBACK")
    with pytest.raises(SetupError, match="from inside"), on_sqlalchemy.Database(engine).enter(ACME) as other:
        other.session.connection().rollback()


def test_an_unfinished_stream_fails_the_scope_and_does_not_hang_it(pool: ConnectionPool[Any]) -> None:
    db = on_psycopg.Database(pool)
    with pytest.raises(SetupError, match="unfinished"), db.enter(ACME) as scope:
        rows = scope.cursor().stream("SELECT generate_series(1, 100)")
        next(rows)
    with db.enter(GLOBEX) as scope:
        assert scope.execute("SELECT body FROM notes").fetchall() == [("globex",)]


def test_a_savepoint_undoes_only_its_own_work(pool: ConnectionPool[Any]) -> None:
    with on_psycopg.Database(pool).enter(ACME) as scope:
        scope.execute(INSERT)
        with suppress(psycopg.DataError), scope.savepoint():
            scope.execute("DELETE FROM notes")
            scope.execute("SELECT 1/0")
    assert stored() == AFTER


def test_a_pools_own_settings_neither_break_a_scope_nor_are_lost() -> None:
    options = {"autocommit": True, "row_factory": dict_row, "cursor_factory": psycopg.ClientCursor}
    with ConnectionPool(STRICT, min_size=1, max_size=1, kwargs=options) as pool:
        with on_psycopg.Database(pool).enter(ACME) as scope:
            sent = scope.execute("SELECT count(*) FROM notes").fetchone()
            scope.execute(INSERT)
            assert not scope.append_event("note.created", "note")["duplicate"]
            scope.roll_back()
        assert (sent, stored()) == ({"count": 2}, BEFORE)
        with pool.connection() as connection:
            assert connection.autocommit


@pytest.mark.parametrize(("level", "in_force"), [("SERIALIZABLE", "serializable"), ("AUTOCOMMIT", "read committed")])
def test_an_engines_isolation_level_holds_inside_one_transaction(engine: Engine, level: str, in_force: str) -> None:
    with on_sqlalchemy.Database(engine.execution_options(isolation_level=level)).enter(ACME) as scope:
        assert scope.session.scalar(text("SHOW transaction_isolation")) == in_force
        scope.session.execute(text(INSERT))
        assert stored() == BEFORE
    assert stored() == AFTER


def test_a_scope_knows_its_rights_and_projects(pool: ConnectionPool[Any]) -> None:
    db = on_psycopg.Database(pool)
    with db.enter(SAM, InProject("notes:write")) as scope:
        assert scope.project_id == UUID(RED)
        assert [scope.has("notes:write"), scope.has("notes:write", RED), scope.has("notes:write:own", RED)] == [False, True, True]
        assert not scope.has("notes:read", GREEN), "the scope has been narrowed"
    with pytest.raises(Error) as several, db.enter(SAM, InProject("notes:read")) as scope:
        _ = scope.project_id
    assert (several.value.status, several.value.details[0]["field"]) == (422, "X-Project-ID")
    with pytest.raises(Error, match="FORBIDDEN"), db.enter(ACME, ""):
        pass


@pytest.mark.parametrize("tenant", [os.environ["GLOBEX_ID"], "malformed"])
def test_an_error_report_with_local_variables_has_no_credential(pool: ConnectionPool[Any], tenant: str) -> None:
    with pool.connection() as connection:
        connection.execute("SET log_parameter_max_length_on_error = -1")  # Errors then quote their parameters.
    with pytest.raises(Error) as refused, on_psycopg.Database(pool).enter(Caller(TOKEN, tenant)):
        pass
    report = "".join(traceback.TracebackException.from_exception(refused.value, capture_locals=True).format())
    assert "self = <partywall" in report
    assert TOKEN[-20:] not in report


def test_a_job_raises_its_failures_after_every_tenant_has_run() -> None:
    def work(scope: on_psycopg.Scope) -> int:
        deleted = scope.execute("DELETE FROM notes").rowcount
        return deleted // (str(scope.tenant_id) != ACME_ID)

    with ConnectionPool(os.environ["JOBS_DATABASE_URL"], min_size=1) as pool, pytest.raises(TenantsFailed) as failed:
        on_psycopg.Database(pool).for_each_tenant(work)
    assert (list(failed.value.failures), failed.value.results, stored()) == ([UUID(ACME_ID)], {GLOBEX.tenant_id: 1}, BEFORE)
    assert ACME_ID in failed.value.exceptions[0].__notes__[0]


def test_a_wrong_setup_is_refused_with_the_way_forward(pool: ConnectionPool[Any], engine: Engine) -> None:
    with pytest.raises(SetupError, match="JOBS_DATABASE_URL"):
        on_psycopg.Database(pool).tenants()
    with pytest.raises(SetupError, match=r"postgresql\+psycopg://"):
        on_sqlalchemy.Database(create_engine("sqlite://"))
    with pytest.raises(SetupError, match="use Database"):
        on_sqlalchemy.AsyncDatabase(engine)  # type: ignore[arg-type]


@pytest.mark.anyio
async def test_a_cancelled_task_rolls_back_and_frees_its_connection() -> None:
    engine = create_async_engine(ENGINE_URL, pool_size=1, max_overflow=0)
    db, inserted = on_sqlalchemy.AsyncDatabase(engine), asyncio.Event()

    async def work() -> None:
        async with db.enter(ACME) as scope:
            await scope.session.execute(text(INSERT))
            inserted.set()
            await scope.session.execute(text("SELECT pg_sleep(600)"))

    task = asyncio.create_task(work())
    await inserted.wait()
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    async with db.enter(ACME) as scope:
        assert (await scope.session.scalars(text("SELECT body FROM notes ORDER BY 1"))).all() == BEFORE
        streamed = await scope.session.stream(text("SELECT generate_series(1, 100)"))
    async with db.enter(GLOBEX) as scope:
        with pytest.raises((exc.SQLAlchemyError, AttributeError)):  # SQLAlchemy 2.1 forgets a closed async cursor.
            await streamed.all()
        assert await scope.session.scalar(text("SELECT body FROM notes")) == "globex"
    await engine.dispose()
