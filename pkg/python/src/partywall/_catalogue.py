"""What the migration tools need to know of the wall, read from PostgreSQL's catalogue alone."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

OURS = "partywall_"
"""Starts the name of every index, key and trigger that the wall adds."""

SCOPE = ("tenant_id", "project_id")

TENANT_DEFAULT = "(NULLIF(current_setting('app.tenant_id'::text, true), ''::text))::uuid"
"""The default of a declared tenant_id. It needs no Partywall, and is spelled as PostgreSQL prints it."""

FILLED_COLUMNS = """
    SELECT DISTINCT n.nspname, c.relname, a.attname, pg_catalog.col_description(c.oid, a.attnum)
    FROM pg_catalog.pg_trigger t
    JOIN pg_catalog.pg_depend d ON (d.classid, d.objid, d.refobjid) = (t.tableoid, t.oid, t.tgrelid)
    JOIN pg_catalog.pg_attribute a ON (a.attrelid, a.attnum) = (t.tgrelid, d.refobjsubid)
    JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE t.tgname ~ '^partywall_(keep_|fill_in$)'
"""
"""Selects the schema, table, name and comment of each column that the wall fills in. At every stage a trigger watches those."""

_UNIQUE_KEYS = """
    SELECT ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute
                 WHERE attrelid = indrelid AND attnum = ANY (indkey[:indnkeyatts - 1]))
    FROM pg_catalog.pg_index
    WHERE indrelid = pg_catalog.to_regclass(%s) AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
"""


class Cursor(Protocol):
    """A driver's cursor, or Django's."""

    def execute(self, sql: str, params: Any = ..., /) -> object: ...
    def fetchall(self) -> Sequence[Any]: ...


def scope_of(cursor: Cursor, table: str) -> list[str]:
    """Returns the columns that say whose a table's rows are, or none if it has no wall. The name is spelled as in SQL."""
    cursor.execute(FILLED_COLUMNS + "AND c.oid = pg_catalog.to_regclass(%s)", [table])
    filled = {column for _, _, column, _ in cursor.fetchall()}
    return [column for column in SCOPE if column in filled]


def unique_keys(cursor: Cursor, table: str) -> list[set[str]]:
    """Returns the columns of each key that a foreign key or an upsert can name."""
    cursor.execute(_UNIQUE_KEYS, [table])
    return [set(columns) for (columns,) in cursor.fetchall()]


def needs_tenant(cursor: Cursor, table: str, columns: Iterable[str]) -> bool:
    """Reports whether these columns are a key only together with the tenant."""
    keys, named = unique_keys(cursor, table), set(columns)
    return named not in keys and named | {"tenant_id"} in keys
