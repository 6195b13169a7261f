"""Who is calling, as a request's headers say."""

import re
from collections.abc import Iterable
from typing import Protocol, Self
from uuid import UUID

from ._errors import Error, invalid

# The spellings that the API takes. UUID() alone takes more.
_DASHED = r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_UUID = re.compile(rf"(urn:uuid:)?{_DASHED}|\{{{_DASHED}\}}|[0-9a-f]{{32}}")


class Headers(Protocol):
    def items(self) -> Iterable[tuple[str, str]]: ...


class _Secret(str):
    """Text that stays out of debug pages and error reports, which show the repr of every local variable."""

    def __repr__(self) -> str:
        return "<credential>"


class Caller:
    """An access token or API key, and where it is to act. An API key implies its tenant.

    Nothing here has been checked by Partywall yet. What is malformed raises the `Error` that the API would answer with.
    """

    def __init__(
        self,
        credential: str,
        tenant_id: UUID | str | None = None,
        project_id: UUID | str | None = None,
        request_id: str | None = None,
    ) -> None:
        self.credential: str = _Secret(credential or "")
        del credential
        if not self.credential:
            raise Error("UNAUTHENTICATED", "Send an access token or an API key as Authorization: Bearer <token>")
        if not re.fullmatch("[!-~]+", self.credential):
            raise Error("INVALID_TOKEN", "The credential is not an access token or an API key")
        self.tenant_id = _id(tenant_id, Error("TENANT_REQUIRED", "Send the tenant's id, a UUID, in one X-Tenant-ID header"))
        self.project_id = _id(project_id, invalid("X-Project-ID", "must be one UUID"))
        self.request_id = request_id if request_id and re.fullmatch("[ -~]{1,200}", request_id) else None

    @classmethod
    def from_headers(cls, headers: Headers) -> Self:
        """Reads Authorization, X-Tenant-ID, X-Project-ID and X-Request-ID from any framework's headers."""

        def header(name: str) -> str:
            # Joining makes a repeated header malformed. A proxy in front may have read the other one.
            return _Secret(",".join(value for key, value in headers.items() if key.lower() == name))

        is_bearer = header("authorization")[:7].lower() == "bearer "
        credential = _Secret(header("authorization")[7:].strip() if is_bearer else "")
        return cls(credential, header("x-tenant-id"), header("x-project-id"), str(header("x-request-id")))


def _id(value: UUID | str | None, malformed: Error) -> UUID | None:
    if value is None or value == "":
        return None
    text = str(value).lower()
    if not _UUID.fullmatch(text):
        raise malformed
    return UUID(text)
