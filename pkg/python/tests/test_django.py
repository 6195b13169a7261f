from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from typing import Any

import httpx
import pytest
from asgiref.sync import sync_to_async
from cast import ACME, AFTER, BEFORE, GLOBEX, HEADERS, RED, TOKEN, route, stored
from django.core.asgi import get_asgi_application
from django.db import InterfaceError, connection, connections, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.template import engines
from django.template.response import TemplateResponse
from django.test import Client, override_settings
from notes.models import Note

from partywall import Caller, SetupError
from partywall.django import Database, current_scope, guard

db = Database()


def get(view: Any, **options: Any) -> Any:
    route(view)
    return Client(headers=HEADERS, **options).get("/")


async def get_by_asgi(view: Any) -> httpx.Response:
    route(view)
    application: Any = get_asgi_application()
    return await httpx.AsyncClient(transport=httpx.ASGITransport(application)).get("http://testserver/", headers=HEADERS)


def insert() -> None:
    Note.objects.create(project_id=RED, body="new")


def page(request: HttpRequest, source: str, **context: Any) -> TemplateResponse:
    return TemplateResponse(request, engines["django"].from_string(source), context)


class RedirectErrors:
    def __init__(self, get_response: Any) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> Any:
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse:
        return HttpResponseRedirect("/sorry")


def test_a_template_is_rendered_in_the_scope() -> None:
    source = "{% for note in notes %}{{ note.body }} {% endfor %}"
    view = guard(db, read_only=True)(lambda request: page(request, source, notes=Note.objects.order_by("body")))
    assert get(view).content == b"green red "


@pytest.mark.parametrize("in_template", [False, True])
def test_an_exception_rolls_back_even_if_it_becomes_a_redirect(in_template: bool) -> None:
    @guard(db)
    def view(request: HttpRequest) -> HttpResponse:
        insert()
        return page(request, "{{ fail }}", fail=(lambda: 1 / 0) if in_template else 1 / 0)

    middleware = ["test_django.RedirectErrors", "partywall.django.Middleware"]
    with override_settings(MIDDLEWARE=middleware if in_template else middleware[::-1]):
        assert (get(view).status_code, stored()) == (302, BEFORE)


def test_a_transaction_that_django_marked_for_rollback_is_no_success() -> None:
    @guard(db)
    def view(request: HttpRequest) -> HttpResponse:
        insert()
        with suppress(ZeroDivisionError), transaction.atomic(savepoint=False):
            raise ZeroDivisionError
        return HttpResponse()

    with pytest.raises(SetupError, match="Nothing was committed"):
        get(view)
    assert stored() == BEFORE


def test_atomic_and_on_commit_work_inside_a_scope() -> None:
    seen = []
    with db.enter(ACME):
        insert()
        transaction.on_commit(lambda: seen.append(stored()))
        with suppress(ZeroDivisionError), transaction.atomic():
            Note.objects.all().delete()
            raise ZeroDivisionError
    assert seen == [AFTER]
    with pytest.raises(SetupError, match="no scope"):
        current_scope()


def test_cursors_fail_in_the_next_scope() -> None:
    with db.enter(ACME):
        cursor, streamed = connection.cursor(), Note.objects.iterator(chunk_size=1)
        next(streamed)
    with db.enter(GLOBEX):
        for use in (lambda: cursor.execute("SELECT body FROM notes"), lambda: next(streamed)):
            with pytest.raises(InterfaceError, match="closed"):
                use()
        assert Note.objects.get().body == "globex"


def test_a_scope_inside_another_transaction_is_refused() -> None:
    with transaction.atomic(), pytest.raises(SetupError, match="outermost"), db.enter(ACME):
        pass


def test_every_alias_of_a_scope_is_its_connection_until_it_ends() -> None:
    before = list(connections.all())
    with Database(replica="replica", replica_wait=30).enter(ACME, read_only=True), connection.cursor() as cursor:
        cursor.execute("SELECT pg_is_in_recovery(), count(*) FROM notes")
        assert cursor.fetchone() == (True, 2)
    with Database(replica="replica").enter(ACME):
        insert()
        assert Note.objects.using("replica").count() == 3
    assert list(connections.all()) == before


def test_the_reset_option_keeps_djangos_time_zone() -> None:
    with Database(reset=True).enter(ACME), connection.cursor() as cursor:
        cursor.execute("SHOW TimeZone")
        assert cursor.fetchone() == ("Asia/Tokyo",)


# For the plain login, a query with no tenant finds no rows and is no error.
plain = Database("plain")


def test_a_stream_must_enter_its_own_scope() -> None:
    def bodies() -> Iterator[str]:
        yield from Note.objects.using("plain").order_by("body").values_list("body", flat=True)

    def entered(caller: Caller) -> Iterator[str]:
        with plain.enter(caller, read_only=True):
            yield from bodies()

    with pytest.raises(SetupError, match="in the generator"):
        list(get(guard(plain)(lambda request: StreamingHttpResponse(bodies()))))
    assert list(get(guard(plain)(lambda request: StreamingHttpResponse(entered(ACME))))) == [b"green", b"red"]


@pytest.mark.anyio
async def test_an_async_stream_must_enter_its_own_scope() -> None:
    async def bodies() -> AsyncIterator[str]:
        async for note in Note.objects.using("plain").all():
            yield note.body

    with pytest.raises(SetupError, match="in the generator"):
        await get_by_asgi(guard(plain)(lambda request: StreamingHttpResponse(bodies())))


@guard(db, "notes:write")
async def async_view(request: HttpRequest) -> HttpResponse:
    note = await Note.objects.acreate(project_id=RED, body="new")
    await sync_to_async(current_scope().append_event)("note.created", "note", note.id)
    return HttpResponse(await Note.objects.acount())


def test_an_async_view_works_under_wsgi() -> None:
    assert (get(async_view).content, stored()) == (b"3", AFTER)


@pytest.mark.anyio
async def test_sync_and_async_views_work_under_asgi() -> None:
    assert ((await get_by_asgi(async_view)).text, stored()) == ("3", AFTER)
    view = guard(db)(lambda request: HttpResponse(Note.objects.all().delete()[0], status=409))
    assert ((await get_by_asgi(view)).text, stored()) == ("3", AFTER)


def test_only_a_view_whose_credential_is_a_header_is_exempt_from_csrf() -> None:
    statuses = []
    for caller in (None, lambda request: ACME):
        route(guard(db, caller=caller)(lambda request: HttpResponse()))
        statuses.append(Client(headers=HEADERS, enforce_csrf_checks=True).post("/").status_code)
    assert statuses == [200, 403]


def test_a_guard_without_its_middleware_is_refused() -> None:
    with override_settings(MIDDLEWARE=[]), pytest.raises(SetupError, match="MIDDLEWARE"):
        get(guard(db)(lambda request: HttpResponse()))


def test_debug_pages_and_the_query_log_have_no_credential() -> None:
    route(guard(db)(lambda request: Note.objects.count() / 0))
    answer = Client(raise_request_exception=False).get("/", headers=HEADERS | {"Accept": "text/html"})
    assert b"Local vars" in answer.content
    assert TOKEN[-20:].encode() not in answer.content
    assert "COUNT" in str(connection.queries)
    assert TOKEN[-20:] not in str(connection.queries)
