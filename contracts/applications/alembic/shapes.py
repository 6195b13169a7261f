"""Models that leave the tenant out, with each kind of key that the wall changes."""

import sqlalchemy as sa


class Base:
    metadata = sa.MetaData(naming_convention={"ix": "ix_%(column_0_label)s", "uq": "uq_%(table_name)s_%(column_0_name)s"})


countries = sa.Table("countries", Base.metadata, sa.Column("code", sa.Text, primary_key=True), comment="ISO 3166")
products = sa.Table(
    "Products",
    Base.metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("title", sa.Text, unique=True),
    sa.Column("barcode", sa.Text, unique=True, index=True),
    sa.Column("maker", sa.Text),
    sa.Column("country", sa.ForeignKey("countries.code")),
    sa.Column("replaces", sa.ForeignKey("Products.code", ondelete="SET NULL", deferrable=True)),
    sa.Column("created_by_user_id", sa.Uuid),
    sa.Index("products_lower_title", sa.text("lower(title)"), unique=True, postgresql_where=sa.text("maker IS NULL")),
)
orders = sa.Table("orders", Base.metadata, sa.Column("id", sa.Integer, primary_key=True), schema="sales")
lines = sa.Table(
    "lines",
    Base.metadata,
    sa.Column("order_id", sa.ForeignKey("sales.orders.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("product", sa.ForeignKey("Products.code", onupdate="CASCADE"), primary_key=True),
    schema="sales",
)
