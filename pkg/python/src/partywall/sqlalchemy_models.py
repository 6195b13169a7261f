"""The tenant's column, for SQLAlchemy's models."""

from uuid import UUID

from sqlalchemy import Uuid, text
from sqlalchemy.orm import Mapped, mapped_column

from ._catalogue import TENANT_DEFAULT

__all__ = ["HasTenant"]


class HasTenant:
    """Declares `tenant_id`, so that code can read it and keys can name it. The database fills it in."""

    # partywall.alembic tells by the comment whether a revision has declared the column yet.
    tenant_id: Mapped[UUID] = mapped_column(Uuid, server_default=text(TENANT_DEFAULT), comment="The row's tenant")
