import asyncio
import threading
from collections.abc import AsyncIterator, Iterator
from typing import Annotated, Any

import anyio.to_thread
import httpx
import pytest
from cast import ACME, AFTER, BEFORE, ENGINE_URL, HEADERS, INSERT, stored
from fastapi import BackgroundTasks, Depends, FastAPI, HTTPException, Request
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse, StreamingResponse
from sqlalchemy import create_engine, exc, text

from partywall import SetupError
from partywall.api import AccessContext
from partywall.fastapi import guard, install
from partywall.sqlalchemy import Database, Scope

pytestmark = pytest.mark.anyio

db = Database(create_engine(ENGINE_URL, pool_size=1, max_overflow=0))
Member = Annotated[Scope, Depends(guard(db))]


@pytest.fixture
def app() -> FastAPI:
    app = FastAPI()
    app.add_middleware(CORSMiddleware, allow_origins=["*"])
    install(app)
    return app


@pytest.fixture
async def client(app: FastAPI) -> AsyncIterator[httpx.AsyncClient]:
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://app", headers=HEADERS) as client:
        yield client


async def test_middleware_streams_and_tasks_all_come_after_the_commit(app: FastAPI, client: httpx.AsyncClient) -> None:
    seen = []

    @app.middleware("http")
    async def outer(request: Request, call_next: Any) -> Any:
        response = await call_next(request)
        seen.append(stored())
        return response

    @app.get("/")
    def route(scope: Member, tasks: BackgroundTasks) -> StreamingResponse:
        def body() -> Iterator[bytes]:
            seen.append(stored())
            with pytest.raises(exc.InvalidRequestError, match="closed"):
                scope.session.execute(text("SELECT 1"))
            yield b"whole"

        scope.session.execute(text(INSERT))
        tasks.add_task(lambda: seen.append(stored()))
        return StreamingResponse(body())

    assert (await client.get("/")).text == "whole"
    assert seen == [AFTER] * 3


async def test_a_failed_commit_goes_to_the_applications_handler_and_starts_no_task(
    app: FastAPI, client: httpx.AsyncClient
) -> None:
    started: list[bool] = []
    app.add_exception_handler(exc.IntegrityError, lambda *_: JSONResponse("taken", 409))

    @app.get("/")
    def route(scope: Member, tasks: BackgroundTasks) -> None:
        scope.session.execute(text(INSERT.replace("new", "red")))  # The key is checked at commit.
        tasks.add_task(started.append, True)

    answer = await client.get("/", headers={"Origin": "http://page"})
    assert (answer.status_code, answer.json(), answer.headers["Access-Control-Allow-Origin"], started) == (409, "taken", "*", [])


async def test_an_exception_rolls_back_even_if_it_becomes_a_redirect(app: FastAPI, client: httpx.AsyncClient) -> None:
    @app.get("/")
    def route(scope: Member) -> None:
        scope.session.execute(text(INSERT))
        raise HTTPException(303, headers={"Location": "/elsewhere"})

    assert ((await client.get("/")).status_code, stored()) == (303, BEFORE)


async def test_requests_that_wait_for_a_connection_leave_threads_for_its_holder(app: FastAPI, client: httpx.AsyncClient) -> None:
    anyio.to_thread.current_default_thread_limiter().total_tokens = 2

    @app.get("/")
    def route(scope: Member) -> AccessContext:
        return scope.access

    answers = await asyncio.gather(*(client.get("/") for _ in range(6)))
    assert [answer.status_code for answer in answers] == [200] * 6


async def test_a_cancelled_request_cannot_touch_the_next_ones_transaction(app: FastAPI, client: httpx.AsyncClient) -> None:
    inserted, go_on, finished = threading.Event(), threading.Event(), threading.Event()

    @app.get("/")
    def route(scope: Member) -> None:
        cursor = scope.session.connection().connection.cursor()
        cursor.execute(INSERT)
        inserted.set()
        go_on.wait()
        try:
            cursor.execute("DELETE FROM notes")
        finally:
            finished.set()

    request = asyncio.create_task(client.get("/"))
    await asyncio.to_thread(inserted.wait)
    request.cancel()
    with pytest.raises(asyncio.CancelledError):
        await request
    with db.enter(ACME):
        go_on.set()
        finished.wait()
    assert stored() == BEFORE


async def test_a_second_guard_or_missing_middleware_is_refused(app: FastAPI, client: httpx.AsyncClient) -> None:
    def route(scope: Member) -> None:
        scope.session.execute(text(INSERT))

    app.get("/", dependencies=[Depends(guard(db, "notes:write"))])(route)
    with pytest.raises(SetupError, match="two guards"):
        await client.get("/")

    bare = FastAPI()
    bare.get("/")(route)
    with pytest.raises(SetupError, match=r"install\(app\)"):
        await httpx.AsyncClient(transport=httpx.ASGITransport(bare)).get("http://app/", headers=HEADERS)
    assert stored() == BEFORE


async def test_the_credential_can_come_from_elsewhere(app: FastAPI, client: httpx.AsyncClient) -> None:
    app.get("/", dependencies=[Depends(guard(db, "notes:write", caller=lambda request: ACME))])(lambda: None)
    assert (await client.get("/", headers={"Authorization": ""})).status_code == 200
