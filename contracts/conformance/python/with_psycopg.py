from contextlib import suppress
from typing import Annotated

from fastapi import Depends
from fastapi.responses import JSONResponse
from partywall import InProject, TenantsFailed
from partywall.fastapi import guard
from partywall.psycopg import Database, Scope
from psycopg.errors import DivisionByZero
from psycopg_pool import ConnectionPool

import protocol
from fastapi_base import app, serve


def pool(url: str) -> ConnectionPool:
    return ConnectionPool(url, min_size=1, max_size=protocol.POOL_SIZE, timeout=protocol.POOL_TIMEOUT, open=True)


db = Database(pool(protocol.STRICT), replica=pool(protocol.REPLICA) if protocol.REPLICA else None, reset=protocol.RESET)
jobs = Database(pool(protocol.JOBS))


@app.get("/whoami")
def whoami(scope: Annotated[Scope, Depends(guard(db))]) -> object:
    return scope.access


@app.get("/settings", dependencies=[Depends(guard(db, "notes:write"))])
def settings() -> object:
    return {}


@app.get("/notes")
def read(scope: Annotated[Scope, Depends(guard(db, InProject("notes:read"), read_only=True))]) -> object:
    [(standby, read_only)] = scope.execute(protocol.WHERE_AM_I)
    return {
        "bodies": sorted(body for (body,) in scope.execute("SELECT body FROM notes")),
        "standby": standby,
        "read_only": read_only,
    }


@app.post("/notes")
def write(sent: dict[str, str], scope: Annotated[Scope, Depends(guard(db, InProject("notes:write")))]) -> JSONResponse:
    [(note,)] = scope.execute("INSERT INTO notes (project_id, body) VALUES (%(project_id)s, %(body)s) RETURNING id", sent)
    scope.append_event("note.created", "note", note, after={"body": sent["body"]})
    protocol.fail_if(sent.get("then") == "throw")
    if sent.get("then") == "swallow":
        with suppress(DivisionByZero):
            scope.execute("SELECT 1/0")
    return JSONResponse({"id": str(note)}, 409 if sent.get("then") == "refuse" else 201)


@app.post("/sql")
def sql(sent: dict[str, str], scope: Annotated[Scope, Depends(guard(db))]) -> object:
    cursor = scope.execute(sent["sql"].encode())
    row = cursor.fetchone() if cursor.description else None
    return {"value": row[0] if row else None}


@app.post("/jobs/count")
def count(sent: dict[str, str]) -> object:
    def work(scope: Scope) -> int:
        [(notes,)] = scope.execute("SELECT count(*) FROM notes")
        scope.append_event("notes.counted", "tenant", scope.tenant_id)
        protocol.fail_if(sent.get("fail") == str(scope.tenant_id))
        return int(notes)

    try:
        return protocol.job_answer(jobs.for_each_tenant(work))
    except TenantsFailed as failed:
        return protocol.job_answer(failed)


serve()
