"""Alembic behind the wall, for `env.py`."""

import functools
import os
import re
import weakref
from contextlib import closing
from typing import Any

from alembic.autogenerate import comparators
from alembic.autogenerate.api import AutogenContext
from alembic.config import Config
from alembic.operations import ops
from alembic.util import CommandError, DispatchPriority, PriorityDispatchResult
from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, event

from . import _new_keys
from ._reflection import Reflection, filled_columns

__all__ = ["hide_wall", "use_database_url"]

_reflections: weakref.WeakKeyDictionary[Connection, Reflection] = weakref.WeakKeyDictionary()


def use_database_url(config: Config) -> None:
    """Connects with psycopg to DATABASE_URL, if that is set, as it is under `partywall exec`.

    SQLAlchemy knows neither `postgres://` nor a list of hosts, and Alembic takes the URL's `%` for a variable.
    """
    if not (address := os.environ.get("DATABASE_URL")):
        return
    try:
        parts = {name: str(value) for name, value in conninfo_to_dict(re.sub(r"^(\w+)\+\w+://", r"\1://", address)).items()}
    except ProgrammingError:
        # psycopg's message may quote the password.
        raise CommandError("DATABASE_URL is not PostgreSQL's, such as postgresql://USER:PASSWORD@HOST/DATABASE") from None
    user, password, database = (parts.pop(name, None) for name in ("user", "password", "dbname"))
    # The same driver serves an async engine. asyncpg would refuse the `options` that exec sets.
    url = URL.create("postgresql+psycopg", user, password, database=database, query=parts).render_as_string(hide_password=False)
    config.set_main_option("sqlalchemy.url", url.replace("%", "%%"))


def hide_wall(connection: Connection) -> None:
    """Lets Alembic work on this connection as if the database had no wall. It sends nothing, so no transaction begins.

    Autogenerate and `alembic check` overlook what the wall added, revisions find keys by the columns that they gave them,
    and a new key gets the tenant if it cannot be made without.
    """
    if connection.dialect.name != "postgresql":
        return
    _register_comparators()
    _reflections[connection] = Reflection()
    if not event.contains(connection.engine, "do_execute", _execute):
        event.listen(connection.engine, "do_execute", _execute)
        Reflection.install(connection.dialect, _reflections.get)


def _execute(cursor: Any, sql: str, parameters: Any, context: Any) -> bool:
    connection = context.root_connection if context else None
    if connection is None or connection not in _reflections or not sql.lstrip().upper().startswith(("CREATE", "ALTER")):
        return False
    driver = connection.connection.dbapi_connection
    with closing(driver.cursor()) as other:
        _new_keys.execute(other, sql, lambda final: cursor.execute(final, parameters), in_transaction=not driver.autocommit)
    return True


@functools.cache
def _register_comparators() -> None:
    comparators.dispatch_for("autogenerate", priority=DispatchPriority.FIRST)(_prepare)
    comparators.dispatch_for("autogenerate", priority=DispatchPriority.LAST)(_finish)


def _prepare(context: AutogenContext, _: ops.UpgradeOps) -> PriorityDispatchResult:
    if context.connection is not None and context.connection in _reflections:
        _reflections[context.connection] = Reflection(context.table_key_to_table.values())
    return PriorityDispatchResult.CONTINUE


def _finish(context: AutogenContext, upgrade: ops.UpgradeOps) -> PriorityDispatchResult:
    if context.connection is None or context.connection not in _reflections:
        return PriorityDispatchResult.CONTINUE
    _reflections[context.connection] = Reflection()
    filled = filled_columns(context.connection)
    for table in upgrade.ops:
        if isinstance(table, ops.ModifyTableOps):
            # The revision may be made on a database with no wall, and then run on one that has it.
            ours = {"tenant_id", *filled.get((table.schema or context.dialect.default_schema_name, table.table_name), ())}
            table.ops = [
                _DeclareColumn(op.table_name, op.column, schema=op.schema, if_not_exists=True)
                if isinstance(op, ops.AddColumnOp) and op.column.name in ours
                else op
                for op in table.ops
            ]
    return PriorityDispatchResult.CONTINUE


class _DeclareColumn(ops.AddColumnOp):
    """Adds a column that the wall may have added already, and that a downgrade must therefore leave."""

    def reverse(self) -> ops.AlterColumnOp:  # type: ignore[override]
        return ops.AlterColumnOp(
            self.table_name, self.column.name, schema=self.schema, existing_comment=self.column.comment, modify_comment=None
        )
