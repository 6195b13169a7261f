"""What a route needs, and what its code is given."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any
from uuid import UUID

from ._errors import Error, SetupError, invalid
from .api import AccessContext, Receipt

_APPEND_EVENT = """SELECT id, duplicate
FROM partywall.app_append_event(%s, %s, %s, %s::pg_catalog.jsonb, %s::pg_catalog.jsonb, %s, %s)"""


@dataclass(frozen=True)
class InProject:
    """Admits those who hold a permission in at least one project, and narrows the scope to those projects.

    It is only for tables that have a project_id. On any other, it would let a project role act on the whole tenant.
    """

    permission: str


Needs = str | InProject | None
"""A permission held tenant-wide, one held in a project, or None for any member."""


@dataclass(frozen=True)
class Admission:
    """The database's answer to entering. `narrowed_to` is None unless the rule chose the projects."""

    access: AccessContext
    narrowed_to: list[UUID] | None
    request_id: str | None


class Scope:
    """One transaction in one tenant. Its database handles fail once it has ended."""

    def __init__(self, admission: Admission) -> None:
        self.access = admission.access
        self.user_id = UUID(self.access["user_id"])
        self.tenant_id = UUID(self.access["tenant_id"])
        reached = [UUID(project["id"]) for project in self.access["projects"]]
        self.project_ids = reached if admission.narrowed_to is None else admission.narrowed_to
        self._request_id = admission.request_id
        self._discarded = False
        self._ended = False

    @property
    def project_id(self) -> UUID:
        """Where a new row goes: the scope's only project. With none it raises a 403, and with several a 422."""
        if not self.project_ids:
            raise Error("FORBIDDEN", "You reach no project")
        if len(self.project_ids) > 1:
            raise invalid("X-Project-ID", "is required, since you reach several projects")
        return self.project_ids[0]

    def has(self, permission: str, project_id: UUID | str | None = None) -> bool:
        """Whether the caller holds a permission tenant-wide, or in one of the scope's projects. A full one grants its :own."""
        held = self.access["permissions"]
        if project_id is not None:
            wanted = UUID(str(project_id))
            if wanted not in self.project_ids:
                return False
            held = next(project["permissions"] for project in self.access["projects"] if UUID(project["id"]) == wanted)
        return permission in held or (permission.count(":") == 2 and permission.removesuffix(":own") in held)

    def roll_back(self) -> None:
        """Makes the scope roll back when it ends, with no error."""
        self._check_open()
        self._discarded = True

    def _check_open(self) -> None:
        if self._ended:
            raise SetupError("This scope has ended. Work that outlives it, such as a background task, must enter its own.")

    def _flush(self) -> None:
        """Runs before the commit, and may stop it by raising."""

    def _end(self) -> None:
        self._ended = True

    def _event(
        self,
        action: str,
        entity_type: str,
        entity_id: object,
        before: Mapping[str, object] | None,
        after: Mapping[str, object] | None,
        idempotency_key: str | None,
    ) -> tuple[str, tuple[str | None, ...]]:
        self._check_open()
        entity = None if entity_id is None else str(entity_id)
        states = (None if state is None else to_json(dict(state)) for state in (before, after))
        return _APPEND_EVENT, (action, entity_type, entity, *states, idempotency_key, self._request_id)


class BlockingScope(Scope, ABC):
    def append_event(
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
        event_id, duplicate = self._row(*self._event(action, entity_type, entity_id, before, after, idempotency_key))
        return {"id": str(event_id), "duplicate": duplicate}

    @abstractmethod
    def _row(self, sql: str, parameters: tuple[str | None, ...]) -> Any: ...


def to_json(value: object) -> str:
    """JSON, with ids, decimals and times as text."""

    def text(other: object) -> str:
        if isinstance(other, date | time):
            return other.isoformat()
        if isinstance(other, UUID | Decimal):
            return str(other)
        raise TypeError(f"a {type(other).__name__} cannot be written as JSON")

    return json.dumps(value, default=text, allow_nan=False)
