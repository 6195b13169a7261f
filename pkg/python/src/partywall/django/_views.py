"""Guarded views.

The decorator opens the scope and sees the view's exceptions. The middleware ends it, after templates have been rendered.
"""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

from asgiref.sync import iscoroutinefunction, sync_to_async
from django.db import connections
from django.http import HttpRequest, HttpResponseBase, JsonResponse, StreamingHttpResponse

from .._caller import Caller
from .._errors import Error, SetupError, report
from .._scope import Needs
from ._database import Database, Scope, open_scope

View = TypeVar("View", bound=Callable[..., Any])


class _Transaction:
    """A request's scope, if it comes to have one."""

    def __init__(self) -> None:
        self.stack = ExitStack()
        self.scope: Scope | None = None
        self.aliases: set[str] = set()

    def end(self, error: BaseException | None = None, *, commit: bool = False) -> None:
        """Raises what the commit raises, or what the scope makes of `error`. A second call does nothing."""
        scope, self.scope = self.scope, None
        if scope and not commit:
            scope.roll_back()
        self.stack.__exit__(type(error) if error else None, error, error.__traceback__ if error else None)


def guard(
    db: Database, needs: Needs = None, *, read_only: bool = False, caller: Callable[[HttpRequest], Caller] | None = None
) -> Callable[[View], View]:
    """Runs a view, sync or async, in `db.enter(caller(request), needs, read_only=read_only)`.

    The scope commits before an answer below 400 is sent. It rolls back on any other answer, and on an exception.
    Without `caller` the credential is the Authorization header, which no other site can make a browser send, so the
    view is exempt from CSRF checks.
    """

    def begin(request: HttpRequest) -> _Transaction:
        transaction: _Transaction | None = getattr(request, "_partywall", None)
        if transaction is None:
            raise SetupError('A guard needs its middleware. Put "partywall.django.Middleware" last in settings.MIDDLEWARE.')
        if transaction.scope:
            raise SetupError("This view has two guards. Keep one, and ask current_scope().has() for further rights.")
        who = caller(request) if caller else Caller.from_headers(request.headers)
        transaction.scope = transaction.stack.enter_context(db.enter(who, needs, read_only=read_only))
        transaction.aliases = db._aliases
        return transaction

    def decorate(view: View) -> View:
        def blocking(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            transaction = begin(request)
            try:
                return view(request, *args, **kwargs)
            except Exception as error:
                transaction.end(error)  # Here, since Django may go on to turn it into any answer.
                raise

        async def awaitable(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            transaction = await sync_to_async(begin)(request)  # In the thread that runs the view's queries.
            try:
                return await view(request, *args, **kwargs)
            except Exception as error:
                await sync_to_async(transaction.end)(error)
                raise

        guarded: Any = wraps(view)(awaitable if iscoroutinefunction(view) else blocking)
        # ATOMIC_REQUESTS would begin a transaction before the scope does.
        guarded._non_atomic_requests = getattr(view, "_non_atomic_requests", set()) | db._aliases
        if caller is None:
            guarded.csrf_exempt = True
        return cast(View, guarded)

    return decorate


class Middleware:
    """Ends the scopes of guarded views, and answers `partywall.Error` as the API does. It goes last in MIDDLEWARE."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        vars(request)["_partywall"] = transaction = _Transaction()
        try:
            response = self._get_response(request)
        except BaseException as error:
            transaction.end(error)
            raise
        try:
            transaction.end(commit=response.status_code < 400)
        except Error as error:
            return _answer(error)
        if transaction.aliases and isinstance(response, StreamingHttpResponse) and not getattr(response, "file_to_stream", None):
            _refuse_late_queries(response, transaction.aliases)
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponseBase | None:
        try:
            vars(request)["_partywall"].end(exception)  # It is still open if a template has failed.
        except Error as error:
            exception = error
        return _answer(exception) if isinstance(exception, Error) else None


def _answer(error: Error) -> JsonResponse:
    report(error)
    return JsonResponse(error.body, status=error.status, headers=error.headers)


def _refuse_late_queries(response: StreamingHttpResponse, aliases: set[str]) -> None:
    """A stream is read after the commit. With no tenant its queries could find no rows, and pass for an empty export."""
    content: Any = response.streaming_content

    def refuse(execute: Callable[..., Any], *args: Any) -> Any:
        if not open_scope():
            raise SetupError("A streamed answer is read after its view's scope has ended. Use db.enter(...) in the generator.")
        return execute(*args)

    @contextmanager
    def refusing() -> Iterator[None]:
        with ExitStack() as stack:
            for alias in aliases:
                stack.enter_context(connections[alias].execute_wrapper(refuse))
            yield

    def blocking() -> Iterator[bytes]:
        with refusing():
            yield from content

    async def awaitable() -> AsyncIterator[bytes]:
        stack = ExitStack()
        await sync_to_async(stack.enter_context)(refusing())
        try:
            async for chunk in content:
                yield chunk
        finally:
            stack.close()

    response.streaming_content = awaitable() if response.is_async else blocking()
