"""Partywall for Python.

This module has what every adapter shares. The adapters are `partywall.psycopg`, `partywall.sqlalchemy`,
`partywall.fastapi` and `partywall.django`. `partywall.client` calls the API, and `partywall.webhooks` verifies deliveries.
"""

from ._caller import Caller
from ._errors import Error, SetupError, TenantsFailed
from ._scope import InProject, Scope

__all__ = ["Caller", "Error", "InProject", "Scope", "SetupError", "TenantsFailed"]
