"""Guarded routes for FastAPI, on a Database of any adapter but Django's.

A dependency opens the scope, and middleware ends it. A dependency alone cannot: it never sees the answer's status.
"""

import threading
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AbstractContextManager, AsyncExitStack, ExitStack, asynccontextmanager
from typing import Annotated, Any, Protocol, TypeVar

from anyio import CancelScope, CapacityLimiter, to_thread
from fastapi import Depends, FastAPI, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette import types as asgi
from starlette.middleware import Middleware
from starlette.middleware.exceptions import ExceptionMiddleware

from ._caller import Caller
from ._errors import Error, SetupError, report
from ._scope import Needs, Scope

__all__ = ["guard", "install"]

S_co = TypeVar("S_co", bound=Scope, covariant=True)
S = TypeVar("S", bound=Scope)

_KEY = "partywall.transaction"
_BEARER = HTTPBearer(auto_error=False)  # It only tells the OpenAPI document, and so /docs, of the credential.


class _Database(Protocol[S_co]):
    def enter(
        self, caller: Caller, needs: Needs = None, *, read_only: bool = False
    ) -> AbstractContextManager[S_co] | AbstractAsyncContextManager[S_co]: ...


def install(app: FastAPI) -> None:
    """Adds the middleware that guards need, and answers `partywall.Error` as the API does."""
    # Innermost, so that the application's own middleware sees an answer only after its commit.
    app.user_middleware.append(Middleware(_Middleware, handlers=app.exception_handlers))
    app.exception_handlers.setdefault(Error, _answer)


def guard(
    db: _Database[S],
    needs: Needs = None,
    *,
    read_only: bool = False,
    caller: Callable[[Request], Caller] = lambda request: Caller.from_headers(request.headers),
) -> Callable[..., AsyncIterator[S]]:
    """A dependency that gives the route `db.enter(caller(request), needs, read_only=read_only)`.

    The scope commits before an answer below 400 is sent. It rolls back on any other answer, and on an exception.
    """
    # Waiting for a connection must not use up the threads that its present holders need in order to finish.
    waiting = CapacityLimiter(40)

    async def dependency(request: Request, _: Annotated[None, Depends(_documented)]) -> AsyncIterator[S]:
        transaction: _Transaction | None = request.scope.get(_KEY)
        if transaction is None:
            raise SetupError("A guard needs its middleware. Call partywall.fastapi.install(app).")
        manager = db.enter(caller(request), needs, read_only=read_only)
        scope = await transaction.begin(
            manager if isinstance(manager, AbstractAsyncContextManager) else _threaded(manager, waiting)
        )
        try:
            yield scope
        except Exception as error:
            await transaction.end(error)  # Here, since an exception handler may go on to answer with a success.
            raise

    return dependency


async def _documented(_: Annotated[object, Depends(_BEARER)]) -> None:
    """Keeps the credential out of the guard's local variables, which error reports show."""


async def _answer(_: Request, error: Error) -> JSONResponse:
    report(error)
    return JSONResponse(error.body, error.status, error.headers)


class _Transaction:
    """A request's scope, if it comes to have one."""

    def __init__(self) -> None:
        self._stack = AsyncExitStack()
        self._scope: Scope | None = None

    async def begin(self, manager: AbstractAsyncContextManager[S]) -> S:
        if self._scope:
            raise SetupError(
                "This route has two guards, which would be two transactions. Keep one, and ask scope.has() for further rights."
            )
        with CancelScope(shield=True):
            self._scope = scope = await self._stack.enter_async_context(manager)
        return scope

    async def end(self, error: BaseException | None = None, *, commit: bool = False) -> None:
        """Raises what the commit raises, or what the scope makes of `error`. A second call does nothing."""
        scope, self._scope = self._scope, None
        if scope and not commit:
            scope.roll_back()
        with CancelScope(shield=True):
            await self._stack.__aexit__(type(error) if error else None, error, error.__traceback__ if error else None)


class _Middleware:
    def __init__(self, app: asgi.ASGIApp, handlers: dict[Any, Any]) -> None:
        self._app = app
        self._handlers = {key: handler for key, handler in handlers.items() if key not in (500, Exception)}

    async def __call__(self, request: asgi.Scope, receive: asgi.Receive, send: asgi.Send) -> None:
        if request["type"] != "http":
            return await self._app(request, receive, send)
        request[_KEY] = transaction = _Transaction()
        failure: Exception | None = None

        async def send_after_commit(message: asgi.Message) -> None:
            nonlocal failure
            if message["type"] == "http.response.start" and failure is None:
                try:
                    await transaction.end(commit=message["status"] < 400)
                except Exception as error:
                    failure = error
            if failure:
                raise failure  # Stops the answer, and its background tasks.
            await send(message)

        try:
            await self._app(request, receive, send_after_commit)
        except BaseException as error:
            await transaction.end(error)
            if failure is None or not isinstance(error, Exception):
                raise
        await transaction.end()
        if failure:
            await self._answer_instead(failure, request, receive, send)

    async def _answer_instead(self, failure: Exception, request: asgi.Scope, receive: asgi.Receive, send: asgi.Send) -> None:
        """Gives a failed commit to the application's exception handlers, as if the route had raised it."""

        async def fail(*_: object) -> None:
            raise failure

        await ExceptionMiddleware(fail, self._handlers)(request, receive, send)


@asynccontextmanager
async def _threaded(manager: AbstractContextManager[S], waiting: CapacityLimiter) -> AsyncIterator[S]:
    stack = ExitStack()
    turn = threading.Lock()  # A task can be cancelled while its thread is still entering.

    def enter() -> S:
        with turn:
            return stack.enter_context(manager)

    def leave(error: BaseException | None) -> None:
        with turn:
            stack.__exit__(type(error) if error else None, error, error.__traceback__ if error else None)

    try:
        yield await to_thread.run_sync(enter, limiter=waiting)
    except BaseException as error:
        await to_thread.run_sync(leave, error, limiter=CapacityLimiter(1))
        raise
    await to_thread.run_sync(leave, None, limiter=CapacityLimiter(1))
