"""Scopes and guarded views for Django, on psycopg 3."""

from ._database import Database, Scope, current_scope
from ._views import Middleware, guard

__all__ = ["Database", "Middleware", "Scope", "current_scope", "guard"]
