"""What the generated methods of the API's clients stand on."""

import re
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Generic, Self, TypeVar, cast
from urllib.parse import quote

import httpx
from typing_extensions import TypedDict

from ._caller import Caller
from ._errors import Error, invalid
from ._scope import to_json

T = TypeVar("T")
HTTP = TypeVar("HTTP", httpx.Client, httpx.AsyncClient)

_TIMEOUT = 30.0


@dataclass(frozen=True)
class Call:
    method: str
    path: str
    ids: tuple[object, ...] = ()
    query: Mapping[str, object] = field(default_factory=dict)
    body: Mapping[str, object] | None = field(default=None, repr=False)
    has_answer: bool = True

    def at(self, cursor: str) -> Self:
        return replace(self, query={**self.query, "cursor": cursor})


class Page(TypedDict, Generic[T]):
    items: list[T]
    next_cursor: str | None


class Pages(Generic[T]):
    """A list that has not been fetched yet. Iterating fetches each page as it is reached; `limit` is the size of one."""

    def __init__(self, send: Callable[[Call], Any], call: Call) -> None:
        self._send, self._call = send, call

    def page(self) -> Page[T]:
        """Fetches just the page that `cursor` and `limit` select."""
        return cast(Page[T], self._send(self._call))

    def __iter__(self) -> Iterator[T]:
        page = self.page()
        yield from page["items"]
        while page["next_cursor"]:
            page = self._send(self._call.at(page["next_cursor"]))
            yield from page["items"]


class AsyncPages(Generic[T]):
    """`Pages`, for `async for`."""

    def __init__(self, send: Callable[[Call], Awaitable[Any]], call: Call) -> None:
        self._send, self._call = send, call

    async def page(self) -> Page[T]:
        return cast(Page[T], await self._send(self._call))

    async def __aiter__(self) -> AsyncIterator[T]:
        call = self._call
        while True:
            page = await self._send(call)
            for item in page["items"]:
                yield item
            if not page["next_cursor"]:
                return
            call = call.at(page["next_cursor"])


class _Base(Generic[HTTP]):
    _http: HTTP

    def __init__(self, url: str, caller: Caller | None) -> None:
        if not re.fullmatch(r"https?://[^/@?#\s]+(/[^?#\s]*)?", url):
            raise ValueError("The URL of Partywall must be like http://127.0.0.1:8000, with no user, query or fragment")
        self._url = url.rstrip("/")
        self._caller = caller
        self._headers: dict[str, str] = {}

    def acting_as(self, caller: Caller) -> Self:
        """A copy that calls with the caller's credential, tenant, project and request id. It shares the connections."""
        other = copy(self)
        other._caller = caller
        return other

    def with_headers(self, headers: Mapping[str, str]) -> Self:
        """A copy that also sends these headers, such as X-Bootstrap-Token."""
        other = copy(self)
        other._headers = {**self._headers, **headers}
        return other

    def _request(self, call: Call) -> httpx.Request:
        headers = httpx.Headers(self._headers)
        if who := self._caller:
            headers["Authorization"] = "Bearer " + who.credential
            places = {"X-Tenant-ID": who.tenant_id, "X-Project-ID": who.project_id, "X-Request-ID": who.request_id}
            headers.update({name: str(value) for name, value in places.items() if value})
        if call.body is not None:
            headers["Content-Type"] = "application/json"
        if any(str(part) in ("", ".", "..") for part in call.ids):  # It would name another route.
            raise invalid("id", "must not be empty or only dots")
        request = self._http.build_request(
            call.method,
            self._url + call.path.format(*(quote(str(part), safe="") for part in call.ids)),
            params={name: _text(value) for name, value in call.query.items() if value is not None},
            headers=headers,
            content=None if call.body is None else to_json(call.body),
        )
        if "Cookie" not in headers:  # The jar is shared between callers, and could hold another's refresh token.
            request.headers.pop("Cookie", None)
        return request


class BlockingBase(_Base[httpx.Client]):
    def __init__(self, url: str, caller: Caller | None = None, *, http: httpx.Client | None = None) -> None:
        super().__init__(url, caller)
        self._http = http or httpx.Client(timeout=_TIMEOUT)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, call: Call) -> Any:
        with _reaching():
            return _read(call, self._http.send(self._request(call)))

    def _download(self, call: Call) -> Iterator[bytes]:
        with _reaching():
            response = self._http.send(self._request(call), stream=True)
            try:
                if not response.is_success:
                    response.read()
                    raise _refusal(response)
                yield from response.iter_bytes()
            finally:
                response.close()


class AsyncBase(_Base[httpx.AsyncClient]):
    def __init__(self, url: str, caller: Caller | None = None, *, http: httpx.AsyncClient | None = None) -> None:
        super().__init__(url, caller)
        self._http = http or httpx.AsyncClient(timeout=_TIMEOUT)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _send(self, call: Call) -> Any:
        with _reaching():
            return _read(call, await self._http.send(self._request(call)))

    async def _download(self, call: Call) -> AsyncIterator[bytes]:
        with _reaching():
            response = await self._http.send(self._request(call), stream=True)
            try:
                if not response.is_success:
                    await response.aread()
                    raise _refusal(response)
                async for chunk in response.aiter_bytes():
                    yield chunk
            finally:
                await response.aclose()


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, datetime) else str(value)


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except httpx.RequestError as error:
        # Its frames are dropped, since they hold the request's headers as bytes.
        raise Error("UNAVAILABLE", "Partywall did not answer") from RuntimeError(f"{type(error).__name__}: {error}")


def _json(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        return None


def _read(call: Call, response: httpx.Response) -> Any:
    if not response.is_success:
        raise _refusal(response)
    answer = _json(response)
    # A proxy's sign-in page must not pass for a revocation.
    if not (isinstance(answer, dict) if call.has_answer else response.status_code in (202, 204)):
        raise Error("INTERNAL", "The answer is not one of Partywall's")
    return answer if call.has_answer else None


def _refusal(response: httpx.Response) -> Error:
    status, wait = response.status_code, response.headers.get("Retry-After", "")
    retry_after = int(wait) if re.fullmatch("[0-9]{1,9}", wait) else None
    match _json(response):
        case {"error": {"code": str(), "message": str()} as error}:
            return Error(error["code"], error["message"], error.get("details") or (), status=status, retry_after=retry_after)
    if "/access/v1/" in response.url.path and status in (400, 401, 403):  # AuthZEN has its errors in plain text.
        return Error(
            "VALIDATION_ERROR" if status == 400 else "UNAUTHENTICATED" if status == 401 else "FORBIDDEN",
            response.text.strip(),
            status=status,
        )
    code: Any = {429: "RATE_LIMITED", 502: "UNAVAILABLE", 503: "UNAVAILABLE", 504: "UNAVAILABLE"}.get(status, "INTERNAL")
    return Error(code, f"Something other than Partywall answered {status}", retry_after=retry_after)
