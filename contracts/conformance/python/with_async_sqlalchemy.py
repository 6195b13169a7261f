from contextlib import suppress
from typing import Annotated
from uuid import UUID

from fastapi import Depends
from fastapi.responses import JSONResponse
from partywall import InProject, TenantsFailed
from partywall.fastapi import guard
from partywall.sqlalchemy import AsyncDatabase, AsyncScope
from sqlalchemy import exc, func, select, text
from sqlalchemy.ext.asyncio import create_async_engine

import protocol
from fastapi_base import app, serve
from sqlalchemy_base import Note, engine

replica = engine(create_async_engine, protocol.REPLICA) if protocol.REPLICA else None
db = AsyncDatabase(engine(create_async_engine, protocol.STRICT), replica=replica, reset=protocol.RESET)
jobs = AsyncDatabase(engine(create_async_engine, protocol.JOBS))


@app.get("/whoami")
async def whoami(scope: Annotated[AsyncScope, Depends(guard(db))]) -> object:
    return scope.access


@app.get("/settings", dependencies=[Depends(guard(db, "notes:write"))])
async def settings() -> object:
    return {}


@app.get("/notes")
async def read(scope: Annotated[AsyncScope, Depends(guard(db, InProject("notes:read"), read_only=True))]) -> object:
    notes = await scope.session.scalars(select(Note))
    [(standby, read_only)] = await scope.session.execute(text(protocol.WHERE_AM_I))
    return {"bodies": sorted(note.body for note in notes), "standby": standby, "read_only": read_only}


@app.post("/notes")
async def write(sent: dict[str, str], scope: Annotated[AsyncScope, Depends(guard(db, InProject("notes:write")))]) -> JSONResponse:
    note = Note(project_id=UUID(sent["project_id"]), body=sent["body"])
    scope.session.add(note)
    await scope.session.commit()  # As many handlers do. It must neither leave the tenant nor outlast a later failure.
    await scope.append_event("note.created", "note", note.id, after={"body": note.body})
    protocol.fail_if(sent.get("then") == "throw")
    if sent.get("then") == "swallow":
        with suppress(exc.DataError):
            await scope.session.execute(text("SELECT 1/0"))
    return JSONResponse({"id": str(note.id)}, 409 if sent.get("then") == "refuse" else 201)


@app.post("/sql")
async def sql(sent: dict[str, str], scope: Annotated[AsyncScope, Depends(guard(db))]) -> object:
    connection = await scope.session.connection()
    result = await connection.exec_driver_sql(sent["sql"], execution_options={"no_parameters": True})
    return {"value": result.scalar() if result.returns_rows else None}


@app.post("/jobs/count")
async def count(sent: dict[str, str]) -> object:
    async def work(scope: AsyncScope) -> int:
        notes = await scope.session.execute(select(func.count()).select_from(Note))
        await scope.append_event("notes.counted", "tenant", scope.tenant_id)
        protocol.fail_if(sent.get("fail") == str(scope.tenant_id))
        return notes.scalar_one()

    try:
        return protocol.job_answer(await jobs.for_each_tenant(work))
    except TenantsFailed as failed:
        return protocol.job_answer(failed)


serve()
