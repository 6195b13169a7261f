"""The routes of the FastAPI applications that need no database."""

import uvicorn
from fastapi import FastAPI, Request
from partywall import Caller, webhooks
from partywall.client import AsyncClient
from partywall.fastapi import install

from protocol import PARTYWALL_URL, PORT, WEBHOOK_SECRET

app = FastAPI()
install(app)
client = AsyncClient(PARTYWALL_URL)


@app.get("/ready")
async def ready() -> None:
    pass


@app.post("/webhook")
async def webhook(request: Request) -> object:
    return {"type": webhooks.verify(WEBHOOK_SECRET, await request.body(), request.headers)["type"]}


@app.get("/members")
async def members(request: Request) -> object:
    listed = client.acting_as(Caller.from_headers(request.headers)).list_members(limit=2)
    return {"emails": [member["email"] async for member in listed]}


def serve() -> None:
    uvicorn.run(app, host="127.0.0.1", port=PORT, access_log=False)
