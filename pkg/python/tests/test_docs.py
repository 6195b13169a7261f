"""Runs the Python of docs/python-kit.md as it stands. Each block is a file, named in its first line."""

import json
import os
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import httpx
import pytest
from cast import ACME_ID, AFTER, HEADERS, RED, SAM, TOKEN, route, stored
from django.test import Client
from standardwebhooks.webhooks import Webhook

from partywall import Caller

IN_RED = HEADERS | {"X-Project-ID": RED}


@pytest.fixture(scope="module", autouse=True)
def files(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    page, folder = (Path(__file__).parents[3] / "docs/python-kit.md").read_text(encoding="utf-8"), tmp_path_factory.mktemp("docs")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(blocks) == 7, "each block needs a test"
    for block in blocks:
        (folder / block.split()[1]).write_text(block, encoding="utf-8")
    sys.path.insert(0, str(folder))
    yield
    sys.path.remove(str(folder))


def browser() -> httpx.AsyncClient:
    return httpx.AsyncClient(transport=httpx.ASGITransport(import_module("app").app), base_url="http://app")


@pytest.mark.anyio
async def test_a_guarded_route() -> None:
    client = browser()
    assert (await client.post("/notes", json={"body": "new"}, headers=IN_RED)).status_code == 201
    assert sorted((await client.get("/notes", headers=HEADERS)).json()) == AFTER
    assert (await client.get("/notes")).status_code == 401
    assert (await client.get("/openapi.json")).json()["paths"]["/notes"]["get"]["security"] == [{"HTTPBearer": []}]


def test_without_a_framework() -> None:
    with import_module("plain").pool:
        assert import_module("plain").count_notes(TOKEN, ACME_ID) == 2


@pytest.mark.anyio
async def test_async_sqlalchemy() -> None:
    await import_module("awaited").add_note(SAM, "new")
    await import_module("awaited").engine.dispose()
    assert stored() == AFTER


def test_django() -> None:
    route(import_module("views").add_note)
    assert Client().post("/", {"body": "new"}, content_type="application/json", headers=IN_RED).status_code == 201
    route(import_module("views").list_notes)
    assert sorted(Client().get("/", headers=HEADERS).json()["notes"]) == AFTER


@pytest.mark.anyio
async def test_jobs() -> None:
    await browser().post("/notes", json={"body": ""}, headers=IN_RED)
    dropped = import_module("nightly").dropped_by_tenant
    assert (dropped[Caller(TOKEN, ACME_ID).tenant_id], sum(dropped.values())) == (1, 1)


@pytest.mark.anyio
async def test_webhooks(monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]) -> None:
    monkeypatch.setenv("WEBHOOK_SECRET", "whsec_c2VjcmV0")
    import_module("hooks")
    now, body = datetime.now(UTC), json.dumps({"type": "role.updated", "data": {"tenant_id": ACME_ID}})
    signature = Webhook("whsec_c2VjcmV0").sign("1", now, body)
    headers = {"webhook-id": "1", "webhook-timestamp": str(int(now.timestamp())), "webhook-signature": signature}
    assert (await browser().post("/hooks", content=body + " ", headers=headers)).status_code == 400
    await browser().post("/hooks", content=body, headers=headers)
    assert capsys.readouterr().out == f"role.updated {ACME_ID}\n"


def test_the_api_client() -> None:
    assert os.environ["ACME_EMAIL"] in import_module("people").colleagues(os.environ["ACME_EMAIL"], os.environ["PASSWORD"])
