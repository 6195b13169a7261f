"""Shows SQLAlchemy's reflection each table as its own migrations left it, without what the wall has done since."""

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Any

from sqlalchemy import Connection, DefaultClause, Dialect, ForeignKeyConstraint, Index, Table, UniqueConstraint, text
from sqlalchemy.schema import ColumnCollectionConstraint

from ._catalogue import FILLED_COLUMNS, OURS, SCOPE, needs_tenant

Record = dict[str, Any]
"""One of the inspector's descriptions, such as a ReflectedIndex."""

_ALLOWANCE = re.compile(r"\s*partywall:allow .*")


_KINDS = ("columns", "pk_constraint", "unique_constraints", "indexes", "foreign_keys", "check_constraints", "table_comment")

# A new table that refers to a walled one may have its tenant_id before it has the wall.
_LINKED_COLUMNS = """
    SELECT n.nspname, c.relname, a.attname, pg_catalog.col_description(c.oid, a.attnum)
    FROM pg_catalog.pg_constraint k
    JOIN pg_catalog.pg_trigger t ON t.tgrelid = k.confrelid AND t.tgname = 'partywall_keep_tenant_id'
    JOIN pg_catalog.pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = k.conkey[1] AND a.attname = 'tenant_id'
    JOIN pg_catalog.pg_class c ON c.oid = k.conrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
"""


def filled_columns(connection: Connection) -> dict[tuple[str | None, str], dict[str, str | None]]:
    """Returns, by schema and table, the columns that the wall fills in and their comments."""
    filled: dict[tuple[str | None, str], dict[str, str | None]] = {}
    for schema, table, column, comment in connection.execute(text(f"{FILLED_COLUMNS} UNION {_LINKED_COLUMNS}")):
        filled.setdefault((schema, table), {})[column] = comment
    return filled


class Reflection:
    """What one connection's reflection is for: a comparison with models or, given none, a revision that is running."""

    def __init__(self, models: Iterable[Table] | None = None) -> None:
        self._models = None if models is None else {(model.schema, model.name): model for model in models}

    @staticmethod
    def install(dialect: Dialect, of: Callable[[Connection], "Reflection | None"]) -> None:
        """Filters one engine's reflection, on the connections for which `of` has an answer."""

        def filtered(kind: str, read: Callable[..., Any], /, connection: Connection, **kw: Any) -> Any:
            found, reflection = read(connection, **kw), of(connection)
            return found if reflection is None else reflection._rewrite(connection, kind, dict(found)).items()

        def tables(read: Callable[..., Any], connection: Connection, schema: str | None = None, **kw: Any) -> Any:
            return [] if schema == "partywall" and of(connection) else read(connection, schema, **kw)

        # The methods for one table call these too.
        for kind in _KINDS:
            vars(dialect)[f"get_multi_{kind}"] = functools.partial(filtered, kind, getattr(dialect, f"get_multi_{kind}"))
        vars(dialect)["get_table_names"] = functools.partial(tables, dialect.get_table_names)

    def _rewrite(
        self, connection: Connection, kind: str, found: dict[tuple[str | None, str], Any]
    ) -> dict[tuple[str | None, str], Any]:
        filled, default = filled_columns(connection), connection.dialect.default_schema_name
        models = self._models
        if models is None:
            return {
                key: _for_revision(connection, kind, found[key], filled.get((key[0] or default, key[1]), {})) for key in found
            }

        def compare(schema: str | None, table: str) -> _Comparison:
            model = models.get((schema or default, table), models.get((None if schema == default else schema, table)))
            return _Comparison(model, filled.get((schema or default, table), {}), compare)

        return {key: getattr(compare(*key), kind)(records) for key, records in found.items()}


def _for_revision(connection: Connection, kind: str, found: Any, filled: dict[str, str | None]) -> Any:
    """Keeps the tenant in columns, primary keys and the foreign keys that need it, or a data step would mix tenants' rows."""
    if kind in ("columns", "pk_constraint", "table_comment"):
        return found
    # Once a revision has declared a column, keys may name it by choice.
    undeclared = {name for name in SCOPE if name in filled and not filled[name]}
    quote = connection.dialect.identifier_preparer.quote
    records = []
    for record in _own(found):
        if "tenant" in record["name"] or kind == "check_constraints":
            records.append(record)
        elif kind != "foreign_keys":
            records.append(_key_without(record, undeclared & {"tenant_id"}) if record.get("unique", True) else record)
        else:
            bare = _link_without(record, undeclared)
            parent = ".".join(quote(part) for part in (record["referred_schema"], record["referred_table"]) if part)
            with closing(connection.connection.cursor()) as cursor:
                is_whole = bare["referred_columns"] and not needs_tenant(cursor, parent, bare["referred_columns"])
            records.append(bare if is_whole else record)
    return records


class _Comparison:
    """One table and its model. Each public method rewrites what reflection found of that kind."""

    def __init__(
        self, model: Table | None, filled: dict[str, str | None], of: Callable[[str | None, str], "_Comparison"]
    ) -> None:
        self._of = of
        self._model, self._filled, self._scope = model, filled, filled.keys() & SCOPE
        self._declared = {column.name: column for column in model.columns} if model is not None else {}
        # A column whose comment has not reached the database is in no revision yet, and an empty database would lack it.
        self._hidden = {
            name for name in self._scope if name not in self._declared or (self._declared[name].comment and not filled[name])
        }

    def columns(self, found: list[Record]) -> list[Record]:
        return [self._column(column) for column in found if column["name"] not in self._hidden]

    def _column(self, column: Record) -> Record:
        declared = self._declared.get(column["name"])
        if column["name"] not in self._filled:
            return column
        if declared is None:
            return column | {"default": None}
        default = str(declared.server_default.arg) if isinstance(declared.server_default, DefaultClause) else None
        return column | {
            "default": default,
            "nullable": declared.nullable if column["name"] in self._scope else column["nullable"],
        }

    def pk_constraint(self, found: Record) -> Record:
        return found | {"constrained_columns": [name for name in found["constrained_columns"] if name not in self._hidden]}

    def unique_constraints(self, found: list[Record]) -> list[Record]:
        declared = self._constraints(UniqueConstraint)
        # A key of the scope alone, as for one row in each tenant, has no spelling in a model that lacks the column.
        return [self._key(key, declared) for key in _own(found) if not self._hidden.issuperset(key["column_names"])]

    def indexes(self, found: list[Record]) -> list[Record]:
        indexes = list(self._model.indexes) if self._model is not None else []
        keys: list[Index | ColumnCollectionConstraint] = [*indexes, *self._constraints(UniqueConstraint)]
        names = {index.name for index in indexes}
        return [
            self._key(index, keys if index["unique"] else [])
            for index in _own(found)
            # One that was made by hand for the wall's sake cannot be in a model that lacks the column.
            if (index["unique"] or index["name"] in names or self._hidden.isdisjoint(index["column_names"]))
            and not self._hidden.issuperset(index["column_names"])
        ]

    def _key(self, key: Record, declared: Sequence[Index | ColumnCollectionConstraint]) -> Record:
        return _key_without(key, self._omit(key["name"], key["column_names"], declared))

    def foreign_keys(self, found: list[Record]) -> list[Record]:
        declared = self._constraints(ForeignKeyConstraint)
        links = []
        for link in _own(found):
            parent = self._of(link["referred_schema"], link["referred_table"])
            omit = self._omit(link["name"], link["constrained_columns"], declared)
            links.append(_link_without(link, omit | parent._hidden.intersection(link["referred_columns"])))
        return [link for link in links if link["constrained_columns"]]

    def check_constraints(self, found: list[Record]) -> list[Record]:
        return _own(found)

    def table_comment(self, found: Record) -> Record:
        if not found["text"] or (self._model is not None and _ALLOWANCE.search(self._model.comment or "")):
            return found
        return found | {"text": _ALLOWANCE.sub("", found["text"]) or None}

    def _constraints(self, kind: type[ColumnCollectionConstraint]) -> list[ColumnCollectionConstraint]:
        return [c for c in self._model.constraints if isinstance(c, kind)] if self._model is not None else []

    def _omit(self, name: str, columns: list[str], declared: Sequence[Index | ColumnCollectionConstraint]) -> set[str]:
        """Returns the columns to leave out of a key: those that are hidden, and those that its model does not name."""
        own = set(columns) - self._scope
        spellings = [(key.name, {column.name for column in key.columns}) for key in declared]
        found = [listed for its_name, listed in spellings if its_name == name]
        found = found or [listed for _, listed in spellings if listed - self._scope == own]
        # A model may have the key both ways, with no names. PostgreSQL named each for the columns that it had at first.
        listed = (max if "tenant_id" in name else min)(found, key=len, default=self._scope)
        return self._hidden.union(self._scope - listed).intersection(columns)


def _own(found: list[Record]) -> list[Record]:
    return [item for item in found if not (item["name"] or "").startswith(OURS)]


def _key_without(key: Record, omit: set[str]) -> Record:
    names = key["column_names"]
    if omit.issuperset(names):
        return key
    return key | {part: _without(omit, names, key[part]) for part in ("column_names", "expressions") if part in key}


def _link_without(link: Record, omit: set[str]) -> Record:
    names, options = link["constrained_columns"], dict(link.get("options", {}))
    if omit.intersection(names) and options.get("ondelete"):
        # SET NULL lists its columns, so as to spare the tenant's.
        options["ondelete"] = options["ondelete"].partition(" (")[0]
    return (
        link
        | {part: _without(omit, names, link[part]) for part in ("constrained_columns", "referred_columns")}
        | {"options": options}
    )


def _without(omit: set[str], columns: list[str], parts: list[Any]) -> list[Any]:
    return [part for column, part in zip(columns, parts, strict=True) if column not in omit]
