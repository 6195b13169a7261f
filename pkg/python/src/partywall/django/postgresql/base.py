"""Django finds a key by its columns, and the wall has put the tenant in front of those."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.backends.ddl_references import Statement
from django.db.backends.postgresql import base, operations, schema
from django.db.models import Field, ForeignKey, Model
from django.db.models.constants import OnConflict

from ... import _new_keys
from ..._catalogue import OURS, SCOPE, needs_tenant, scope_of, unique_keys


class DatabaseSchemaEditor(schema.DatabaseSchemaEditor):
    """Runs the same migrations on a database that has the wall and on one that has none."""

    def execute(self, sql: Statement | str, params: Any = ()) -> None:
        run = functools.partial(super().execute, params=params)
        if self.collect_sql:
            run(sql)
            return
        with self.connection.cursor() as cursor:
            _new_keys.execute(cursor, str(sql), run, in_transaction=self.connection.in_atomic_block)

    def add_field(self, model: type[Model], field: "Field[Any, Any]") -> None:
        if self._is_the_walls(model, field):
            return
        with self.connection.cursor() as cursor:
            if isinstance(field, ForeignKey) and needs_tenant(
                cursor, self.quote_name(field.target_field.model._meta.db_table), [str(field.target_field.column)]
            ):
                # A key of two columns cannot be part of one column's definition.
                vars(self)["sql_create_column_inline_fk"] = None
        try:
            super().add_field(model, field)
        finally:
            vars(self).pop("sql_create_column_inline_fk", None)

    def remove_field(self, model: type[Model], field: "Field[Any, Any]") -> None:
        if not self._is_the_walls(model, field):
            super().remove_field(model, field)

    def _is_the_walls(self, model: type[Model], field: "Field[Any, Any]") -> bool:
        return field.get_internal_type() == "UUIDField" and field.column in SCOPE and field.column in self._scope(model)

    def _scope(self, model: type[Model]) -> list[str]:
        with self.connection.cursor() as cursor:
            return scope_of(cursor, self.quote_name(model._meta.db_table))

    def _constraint_names(self, model: type[Model], column_names: list[str] | None = None, **kinds: Any) -> list[str]:
        find = super()._constraint_names  # type: ignore[misc]
        names: list[str] = find(model, column_names, **kinds)
        if column_names and (kinds.get("unique") or kinds.get("foreign_key")):
            scope = [column for column in self._scope(model) if column not in column_names]
            # Only a foreign key gains the project.
            for length in range(1, len(scope if kinds.get("foreign_key") else scope[:1]) + 1):
                columns = scope[:length] + column_names
                names += [name for name in find(model, columns, **kinds) if name != self._declared_together(model, columns)]
        return [name for name in names if not name.startswith(OURS)]

    def _declared_together(self, model: type[Model], columns: list[str]) -> str | None:
        """Returns the name of the model's own unique_together of these columns, which is no other key's successor."""
        column_of = {field.name: field.column for field in model._meta.local_fields}
        if any([column_of.get(name) for name in together] == columns for together in model._meta.unique_together):
            return str(self._unique_constraint_name(model._meta.db_table, columns, quote=False))  # type: ignore[attr-defined]
        return None


class DatabaseOperations(operations.DatabaseOperations):
    """Lets an upsert name its key with the tenant or without."""

    def on_conflict_suffix_sql(
        self, fields: Sequence["Field[Any, Any]"], on_conflict: Any, update_fields: Iterable[str], unique_fields: Iterable[str]
    ) -> str:
        if on_conflict == OnConflict.UPDATE and fields:
            unique_fields = self._key(fields[0].model, list(unique_fields))
        return super().on_conflict_suffix_sql(fields, on_conflict, update_fields, unique_fields)

    def _key(self, model: type[Model], columns: list[str]) -> list[str]:
        table, bare = self.quote_name(model._meta.db_table), [column for column in columns if column != "tenant_id"]
        # Nothing is cached, because `wall apply` changes the keys under a running application.
        with self.connection.cursor() as cursor:
            if bare == columns:
                return ["tenant_id", *bare] if needs_tenant(cursor, table, bare) else columns
            keys = unique_keys(cursor, table)
            # Behind the wall, a key with no tenant could match another tenant's row.
            return bare if set(columns) not in keys and set(bare) in keys and not scope_of(cursor, table) else columns


class DatabaseWrapper(base.DatabaseWrapper):
    """What Django loads."""

    SchemaEditorClass = DatabaseSchemaEditor
    ops_class = DatabaseOperations
