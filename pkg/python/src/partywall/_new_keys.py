"""Gives the tenant to a migration's new key where PostgreSQL would refuse the key without it.

Every other key is made as it was written, and is left to `wall apply`, which knows the ones that are to span tenants.
"""

import re
import warnings
from collections.abc import Callable

from ._catalogue import TENANT_DEFAULT, Cursor, needs_tenant, scope_of

_WORD = r'(?:"(?:[^"]|"")+"|\w+)'
_TABLE = rf"(?P<table>{_WORD}(?:\.{_WORD})?)"
_LIST = rf"\s*{_WORD}(?:\s*,\s*{_WORD})*\s*"
_NAMED = rf"(?:CONSTRAINT\s+{_WORD}\s+)?"

_STATEMENT = re.compile(rf"\s*(?P<verb>CREATE|ALTER)\s+TABLE\s+(?:IF\s+(?:NOT\s+)?EXISTS\s+|ONLY\s+)*{_TABLE}", re.I)
_FOREIGN_KEY = re.compile(
    rf"(?P<name>{_NAMED})FOREIGN\s+KEY\s*\((?P<own>{_LIST})\)\s*REFERENCES\s+{_TABLE}\s*\((?P<theirs>{_LIST})\)"
    r"(?P<actions>(?:\s+(?:MATCH\s+\w+|ON\s+(?:DELETE|UPDATE)\s+(?:SET\s+|NO\s+)?\w+))*)",
    re.I,
)
_UNIQUE_KEYS = [
    re.compile(
        rf"\s*ALTER\s+TABLE\s+{_TABLE}\s+ADD\s+{_NAMED}(?:PRIMARY\s+KEY|UNIQUE(?:\s+NULLS(?:\s+NOT)?\s+DISTINCT)?)\s*\(", re.I
    ),
    re.compile(rf"\s*CREATE\s+UNIQUE\s+INDEX\s+(?:IF\s+NOT\s+EXISTS\s+)?{_WORD}\s+ON\s+{_TABLE}\s*(?:USING\s+btree\s*)?\(", re.I),
]
_UNIQUE_VIOLATION = "23505"


def execute(cursor: Cursor, sql: str, run: Callable[[str], object], *, in_transaction: bool) -> None:
    """Runs one of a migration's statements, by `run`. The cursor is of the same connection."""
    key = next(filter(None, (pattern.match(sql) for pattern in _UNIQUE_KEYS)), None)
    if key is None or _names_tenant(sql) or not scope_of(cursor, key["table"]):
        run(_with_linked_tenant(cursor, sql))
        return
    if in_transaction:
        cursor.execute("SAVEPOINT partywall_key")
    try:
        run(sql)
    except Exception as error:
        cause = error if hasattr(error, "diag") else error.__cause__
        if getattr(getattr(cause, "diag", None), "sqlstate", None) != _UNIQUE_VIOLATION:
            raise
        if in_transaction:
            cursor.execute("ROLLBACK TO SAVEPOINT partywall_key")
        within = f"{key[0]}tenant_id, {sql[key.end() :]}"
        run(within)
        warnings.warn(f"Tenants share values of this key, so it starts with tenant_id: {within.strip()}", stacklevel=1)
    if in_transaction:
        cursor.execute("RELEASE SAVEPOINT partywall_key")


def _with_linked_tenant(cursor: Cursor, sql: str) -> str:
    statement = _STATEMENT.match(sql)
    # In a script, a foreign key may be another table's.
    if statement is None or re.search(r";\s*(CREATE|ALTER)\s", sql, re.I):
        return sql
    # NOT NULL, so that a data step must say whose its rows are: the parent's key no longer does.
    column = f"tenant_id uuid NOT NULL DEFAULT {TENANT_DEFAULT}"
    creates = statement["verb"].upper() == "CREATE"
    has_column = creates and _names_tenant(sql)

    def link(key: re.Match[str]) -> str:
        nonlocal has_column
        theirs = [word[1:-1].replace('""', '"') if word[0] == '"' else word.lower() for word in re.findall(_WORD, key["theirs"])]
        # Neither of these clauses can spare the tenant's column.
        if re.search(r"MATCH\s+FULL|UPDATE\s+SET", key["actions"], re.I) or not needs_tenant(cursor, key["table"], theirs):
            return key[0]
        before = f"{column}, " if creates and not has_column else ""
        if not creates:
            cursor.execute(f"ALTER TABLE {statement['table']} ADD COLUMN IF NOT EXISTS {column}")
        has_column = True
        actions = re.sub(r"SET\s+\w+", lambda action: f"{action[0]} ({key['own']})", key["actions"], flags=re.I)
        parent = f"{key['table']} (tenant_id, {key['theirs']})"
        return f"{before}{key['name']}FOREIGN KEY (tenant_id, {key['own']}) REFERENCES {parent}{actions}"

    return _FOREIGN_KEY.sub(link, sql)


def _names_tenant(sql: str) -> bool:
    return re.search(r"\btenant_id\b", sql) is not None
