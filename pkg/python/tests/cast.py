"""The tenants and people that contracts/conformance has made."""

import os
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

import psycopg
from django.conf import settings
from django.urls import clear_url_caches, path
from sqlalchemy import make_url

from partywall import Caller

STRICT = os.environ["STRICT_APP_DATABASE_URL"]
ENGINE_URL = make_url(STRICT).set(drivername="postgresql+psycopg")
TOKEN, ACME_ID, RED, GREEN = (os.environ[name] for name in ("ACME_TOKEN", "ACME_ID", "RED", "GREEN"))
ACME = Caller(TOKEN, ACME_ID)
GLOBEX = Caller(os.environ["GLOBEX_TOKEN"], os.environ["GLOBEX_ID"])
SAM = Caller(os.environ["SAM_TOKEN"], ACME_ID)  # He writes notes in red, and reads them in green.
HEADERS = {"Authorization": f"Bearer {TOKEN}", "X-Tenant-ID": ACME_ID}

INSERT = f"INSERT INTO notes (project_id, body) VALUES ('{RED}', 'new')"
BEFORE, AFTER = ["green", "red"], ["green", "new", "red"]


def stored() -> list[str]:
    """What has been committed of acme's notes."""
    with psycopg.connect(os.environ["ADMIN_DATABASE_URL"]) as admin:
        return [body for (body,) in admin.execute("SELECT body FROM notes WHERE tenant_id = %s ORDER BY 1", [ACME_ID])]


def route(view: Callable[..., Any]) -> None:
    """Makes a view Django's only one, at /."""
    sys.modules["urls"] = urls = ModuleType("urls")
    vars(urls)["urlpatterns"] = [path("", view)]
    settings.ROOT_URLCONF = "urls"
    clear_url_caches()
