"""The kit's errors, and how they are answered over HTTP."""

import logging
from collections.abc import Sequence
from typing import Any, Self
from uuid import UUID

from .api import ErrorCode, ErrorDetail

log = logging.getLogger("partywall")

_CODES: dict[int, list[ErrorCode]] = {
    400: ["TENANT_REQUIRED"],
    401: ["UNAUTHENTICATED", "INVALID_CREDENTIALS", "INVALID_TOKEN"],
    403: ["NOT_A_MEMBER", "FORBIDDEN", "ESCALATION", "USER_INACTIVE", "TENANT_ARCHIVED", "BOOTSTRAP_CLOSED"],
    404: ["NOT_FOUND"],
    405: ["METHOD_NOT_ALLOWED"],
    409: ["ALREADY_MEMBER", "LAST_OWNER", "LAST_ROLE", "SYSTEM_ROLE", "ROLE_IN_USE", "INVITATION_REQUIRED", "CONFLICT"],
    413: ["TOO_LARGE"],
    422: ["VALIDATION_ERROR"],
    429: ["RATE_LIMITED"],
    503: ["UNAVAILABLE"],
}
_STATUSES = {code: status for status, codes in _CODES.items() for code in codes}


class Error(Exception):
    """A failure whose message is safe to show to the caller. Codes are stable; messages are not."""

    def __init__(
        self,
        code: ErrorCode,
        message: str,
        details: Sequence[ErrorDetail] = (),
        *,
        status: int | None = None,
        retry_after: int | None = None,
    ) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.details = list(details)
        self.status = status or _STATUSES.get(code, 500)
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.code}: {self.message}" + "".join(f"; {d['field']}: {d['message']}" for d in self.details)

    @property
    def body(self) -> dict[str, Any]:
        """The JSON body that the API would answer with."""
        return {"error": {"code": self.code, "message": self.message} | ({"details": self.details} if self.details else {})}

    @property
    def headers(self) -> dict[str, str]:
        """The headers that go with `status` and `body`."""
        headers = {"Cache-Control": "no-store"}
        if self.status == 401:
            headers["WWW-Authenticate"] = "Bearer"
        if self.status in (429, 503):
            headers["Retry-After"] = str(self.retry_after or 1)
        return headers


class SetupError(RuntimeError):
    """The kit is set up or used in a way that it refuses. The message says what to change."""


class TenantsFailed(ExceptionGroup[Exception]):
    """A job failed in some tenants. Its work in those of `results` has been committed."""

    failures: dict[UUID, Exception]
    results: dict[UUID, Any]

    @classmethod
    def of(cls, failures: dict[UUID, Exception], results: dict[UUID, Any]) -> Self:
        group = cls(f"the job failed in {len(failures)} of {len(failures) + len(results)} tenants", list(failures.values()))
        group.failures, group.results = failures, results
        return group


def invalid(field: str, message: str) -> Error:
    return Error("VALIDATION_ERROR", "The request is not valid", [{"field": field, "message": message}])


def unavailable() -> Error:
    return Error("UNAVAILABLE", "The database is unavailable")


def report(error: Error) -> None:
    """Logs the cause of a 5xx, which its answer leaves out."""
    if error.status >= 500:
        log.error("request failed", exc_info=error)
