"""The model and the engines of the two SQLAlchemy applications."""

from collections.abc import Callable
from typing import TypeVar
from uuid import UUID, uuid4

from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from protocol import POOL_SIZE, POOL_TIMEOUT

E = TypeVar("E")


class Base(DeclarativeBase):
    pass


class Note(Base):
    __tablename__ = "notes"
    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    project_id: Mapped[UUID]
    body: Mapped[str]


def engine(create: Callable[..., E], url: str) -> E:
    # echo prints every parameter that SQLAlchemy sees, and the suite looks there for credentials.
    url = url.replace("postgres://", "postgresql+psycopg://")
    return create(url, pool_size=POOL_SIZE, max_overflow=0, pool_timeout=POOL_TIMEOUT, echo=True)
