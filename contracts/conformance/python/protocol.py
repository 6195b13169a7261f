"""What the applications share of the protocol in ../README.md."""

import os
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from partywall import TenantsFailed

PORT = int(os.environ["PORT"])
STRICT, JOBS = os.environ["STRICT_APP_DATABASE_URL"], os.environ["JOBS_DATABASE_URL"]
REPLICA = os.environ.get("REPLICA_DATABASE_URL")
POOL_SIZE, POOL_TIMEOUT = int(os.environ["POOL_SIZE"]), 2
RESET = os.environ.get("RESET") == "1"
PARTYWALL_URL, WEBHOOK_SECRET = os.environ["PARTYWALL_URL"], os.environ["WEBHOOK_SECRET"]

WHERE_AM_I = "SELECT pg_is_in_recovery(), current_setting('transaction_read_only') = 'on'"


def fail_if(condition: bool) -> None:
    if condition:
        raise RuntimeError("as the request asked")


def job_answer(outcome: Mapping[UUID, int] | TenantsFailed) -> dict[str, Any]:
    counts, failed = (outcome.results, outcome.failures) if isinstance(outcome, TenantsFailed) else (outcome, {})
    return {"counts": {str(tenant): count for tenant, count in counts.items()}, "failed": [str(tenant) for tenant in failed]}
