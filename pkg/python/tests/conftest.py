"""These tests run against the servers, tenants and table of contracts/conformance:

go test ./contracts/conformance -run TestThePythonKitsOwnTests
"""

import os
from collections.abc import Iterator
from typing import Any

import django
import psycopg
import pytest
from django.conf import settings
from psycopg.conninfo import conninfo_to_dict


def _database(variable: str, **more: Any) -> dict[str, Any]:
    options = conninfo_to_dict(os.environ[variable])
    return {"ENGINE": "django.db.backends.postgresql", "NAME": options.pop("dbname"), "OPTIONS": options, **more}


settings.configure(
    DATABASES={
        "default": _database("STRICT_APP_DATABASE_URL", ATOMIC_REQUESTS=True),
        "plain": _database("APP_DATABASE_URL"),
        "replica": _database("REPLICA_DATABASE_URL"),
    },
    INSTALLED_APPS=["notes"],
    MIDDLEWARE=["django.middleware.csrf.CsrfViewMiddleware", "partywall.django.Middleware"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates"}],
    ALLOWED_HOSTS=["testserver"],
    SECRET_KEY="for tests",
    TIME_ZONE="Asia/Tokyo",
    USE_TZ=False,
    DEBUG=True,
)
django.setup()


@pytest.fixture(scope="session")
def admin() -> Iterator[psycopg.Connection[Any]]:
    with psycopg.connect(os.environ["ADMIN_DATABASE_URL"], autocommit=True) as connection:
        yield connection


@pytest.fixture(autouse=True)
def notes(admin: psycopg.Connection[Any]) -> None:
    admin.execute("DELETE FROM notes")
    rows = [("ACME_ID", "RED", "red"), ("ACME_ID", "GREEN", "green"), ("GLOBEX_ID", "GLOBEX_PROJECT", "globex")]
    for tenant, project, body in rows:
        admin.execute(
            "INSERT INTO notes (tenant_id, project_id, body) VALUES (%s, %s, %s)", [os.environ[tenant], os.environ[project], body]
        )


@pytest.fixture
def anyio_backend() -> str:
    return "asyncio"
