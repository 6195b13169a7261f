import subprocess
import sys
from pathlib import Path

import pytest

LIBRARIES = {"django", "fastapi", "psycopg", "psycopg_pool", "sqlalchemy", "starlette"}


@pytest.mark.parametrize(
    ("modules", "installed"),
    [
        ("partywall.client, partywall.webhooks", set()),
        ("partywall.psycopg", {"psycopg", "psycopg_pool"}),
        ("partywall.sqlalchemy", {"psycopg", "sqlalchemy"}),
        ("partywall.fastapi", {"fastapi", "starlette"}),
        ("partywall.django", {"psycopg", "django"}),
    ],
)
def test_an_adapter_needs_only_its_own_extra(modules: str, installed: set[str]) -> None:
    hide = f"import sys; sys.modules.update(dict.fromkeys({LIBRARIES - installed}))"
    subprocess.run([sys.executable, "-c", f"{hide}; import {modules}"], check=True)


def test_the_client_is_generated_from_todays_openapi_document() -> None:
    subprocess.run([sys.executable, Path(__file__).parents[1] / "generate.py", "--check"], check=True)
