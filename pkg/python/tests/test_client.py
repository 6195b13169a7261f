import json
import os
import socket
from datetime import UTC, datetime
from typing import get_args
from uuid import UUID, uuid4

import httpx
import pytest
from cast import ACME, ACME_ID, TOKEN

from partywall import Caller, Error, SetupError, webhooks
from partywall.api import ErrorCode
from partywall.client import AsyncClient, Client

URL = os.environ["PARTYWALL_URL"]
acme = Client(URL, ACME)


def test_ids_times_and_bodies_make_the_round_trip() -> None:
    began = datetime.now(UTC)
    role = acme.acting_as(Caller(TOKEN, ACME_ID, request_id="from-python")).create_role(name=f"Prüfer {uuid4()}")
    assert acme.update_role(UUID(role["id"]), description="Reads")["description"] == "Reads"
    acme.delete_role(role["id"])
    events = acme.search_audit(entity_id=role["id"], since=began, action=None, limit=2)
    assert [event["action"] for event in events] == ["role.deleted", "role.updated", "role.created"]
    assert list(events)[-1]["request_id"] == "from-python"
    assert len(events.page()["items"]) == 2


def test_a_refusal_has_its_code_status_and_details() -> None:
    with pytest.raises(Error) as refused:
        acme.create_role(name="")
    assert (refused.value.code, refused.value.status, refused.value.details[0]["field"]) == ("VALIDATION_ERROR", 422, "name")
    with pytest.raises(Error, match=r"VALIDATION_ERROR.*subject"):
        acme.evaluate()


@pytest.mark.parametrize("role", ["", ".", "..", "../tenant", "?x"])
def test_an_id_cannot_name_another_route(role: str) -> None:
    with pytest.raises(Error) as refused:
        acme.get_role(role)
    assert refused.value.status in (404, 422)


@pytest.mark.anyio
async def test_an_export_is_streamed_or_refused() -> None:
    assert json.loads(b"".join(acme.export_audit()).splitlines()[0])["seq"] == 1
    with pytest.raises(Error, match="UNAUTHENTICATED"):
        list(Client(URL).export_audit())
    async with AsyncClient(URL, ACME) as client:
        assert b"".join([chunk async for chunk in client.export_audit(format="csv", bom=True)]).startswith(b"\xef\xbb\xbf")


def answering(response: httpx.Response) -> Client:
    return Client(URL, ACME, http=httpx.Client(transport=httpx.MockTransport(lambda request: response)))


def test_a_proxys_answer_passes_for_no_success() -> None:
    with pytest.raises(Error, match="INTERNAL"):
        answering(httpx.Response(200, text="<p>Sign in")).revoke_key(uuid4(), uuid4())
    with pytest.raises(Error, match="INTERNAL"):
        answering(httpx.Response(200, text="<p>Sign in")).get_tenant()
    with pytest.raises(Error, match="UNAVAILABLE") as down:
        answering(httpx.Response(502, headers={"Retry-After": "7"})).get_tenant()
    assert down.value.headers["Retry-After"] == "7"


def test_no_answer_is_unavailable() -> None:
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(Error, match="UNAVAILABLE"):
            Client(f"http://127.0.0.1:{unheard.getsockname()[1]}").get_options()


def test_one_callers_cookie_is_not_sent_for_the_next() -> None:
    cookies = []

    def answer(request: httpx.Request) -> httpx.Response:
        cookies.append(request.headers.get("Cookie"))
        return httpx.Response(200, json={}, headers={"Set-Cookie": "refresh=secret; Path=/"})

    client = Client(URL, http=httpx.Client(transport=httpx.MockTransport(answer)))
    client.refresh()
    client.refresh()
    assert cookies == [None, None]


def test_every_error_code_of_the_api_has_its_status() -> None:
    assert [code for code in get_args(ErrorCode) if Error(code, "").status == 500] == ["INTERNAL"]


@pytest.mark.parametrize("secret", ["", "whsec_", "whsec_a"])
def test_a_missing_webhook_secret_is_the_applications_fault(secret: str) -> None:
    with pytest.raises(SetupError, match="whsec_"):
        webhooks.verify(secret, b"{}", {})
