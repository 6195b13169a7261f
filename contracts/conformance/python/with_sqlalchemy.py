from contextlib import suppress
from typing import Annotated
from uuid import UUID

from fastapi import Depends
from fastapi.responses import JSONResponse
from partywall import InProject, TenantsFailed
from partywall.fastapi import guard
from partywall.sqlalchemy import Database, Scope
from sqlalchemy import create_engine, exc, func, select, text

import protocol
from fastapi_base import app, serve
from sqlalchemy_base import Note, engine

replica = engine(create_engine, protocol.REPLICA) if protocol.REPLICA else None
db = Database(engine(create_engine, protocol.STRICT), replica=replica, reset=protocol.RESET)
jobs = Database(engine(create_engine, protocol.JOBS))


@app.get("/whoami")
def whoami(scope: Annotated[Scope, Depends(guard(db))]) -> object:
    return scope.access


@app.get("/settings", dependencies=[Depends(guard(db, "notes:write"))])
def settings() -> object:
    return {}


@app.get("/notes")
def read(scope: Annotated[Scope, Depends(guard(db, InProject("notes:read"), read_only=True))]) -> object:
    notes = scope.session.scalars(select(Note))
    [(standby, read_only)] = scope.session.execute(text(protocol.WHERE_AM_I))
    return {"bodies": sorted(note.body for note in notes), "standby": standby, "read_only": read_only}


@app.post("/notes")
def write(sent: dict[str, str], scope: Annotated[Scope, Depends(guard(db, InProject("notes:write")))]) -> JSONResponse:
    note = Note(project_id=UUID(sent["project_id"]), body=sent["body"])
    scope.session.add(note)
    scope.session.commit()  # As many handlers do. It must neither leave the tenant nor outlast a later failure.
    scope.append_event("note.created", "note", note.id, after={"body": note.body})
    protocol.fail_if(sent.get("then") == "throw")
    if sent.get("then") == "swallow":
        with suppress(exc.DataError):
            scope.session.execute(text("SELECT 1/0"))
    return JSONResponse({"id": str(note.id)}, 409 if sent.get("then") == "refuse" else 201)


@app.post("/sql")
def sql(sent: dict[str, str], scope: Annotated[Scope, Depends(guard(db))]) -> object:
    connection = scope.session.connection()
    result = connection.exec_driver_sql(sent["sql"], execution_options={"no_parameters": True})
    return {"value": result.scalar() if result.returns_rows else None}


@app.post("/jobs/count")
def count(sent: dict[str, str]) -> object:
    def work(scope: Scope) -> int:
        notes = scope.session.execute(select(func.count()).select_from(Note))
        scope.append_event("notes.counted", "tenant", scope.tenant_id)
        protocol.fail_if(sent.get("fail") == str(scope.tenant_id))
        return notes.scalar_one()

    try:
        return protocol.job_answer(jobs.for_each_tenant(work))
    except TenantsFailed as failed:
        return protocol.job_answer(failed)


serve()
