"""What the tests do with Oscar's own models, in `manage.py shell`."""

from decimal import Decimal

from django.apps.registry import Apps
from django.contrib.auth.models import User
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, migrations, models
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone
from oscar.apps.address.models import Country
from oscar.apps.basket.models import Basket
from oscar.apps.catalogue.categories import create_from_breadcrumbs
from oscar.apps.catalogue.models import Category, Product, ProductClass
from oscar.apps.checkout.calculators import OrderTotalCalculator
from oscar.apps.order.models import Line, ShippingAddress
from oscar.apps.order.utils import OrderCreator
from oscar.apps.partner.models import Partner
from oscar.apps.partner.strategy import Default
from oscar.apps.shipping.methods import Free
from oscar.apps.wishlists.models import WishList, WishListSharedEmail

# After these come a data step that fills num_allocated, two new unique keys and a new table.
HELD_BACK = {"order": "0016_line_allocation_cancelled_line_num_allocated", "wishlists": "0003_auto_20181115_1953"}


def install() -> None:
    executor = MigrationExecutor(connection)
    executor.migrate([(app, HELD_BACK.get(app, last)) for app, last in executor.loader.graph.leaf_nodes()])
    emit_post_migrate_signal(0, False, connection.alias)
    Country.objects.create(iso_3166_1_a2="NL", printable_name="Netherlands")


def held_back_models() -> Apps:
    return MigrationLoader(None).project_state(("order", HELD_BACK["order"])).apps


def stock(title: str, sold: int) -> None:
    """Fills a shop. Every unique value is the same each time."""
    User.objects.create(username="sam")
    product = Product.objects.create(upc="1", title=title, product_class=ProductClass.objects.create(name="Tools"))
    product.categories.add(create_from_breadcrumbs("Workshop > Heavy"))
    partner = Partner.objects.create(name="Depot", code="depot")
    partner.stockrecords.create(product=product, partner_sku="1", price=Decimal(5), num_in_stock=9)

    orders = held_back_models().get_model("order", "Order").objects
    order = orders.create(number="1", total_incl_tax=5, total_excl_tax=5, date_placed=timezone.now())
    prices = {f"line_price_{stage}{tax}_tax": 5 for stage in ("", "before_discounts_") for tax in ("incl", "excl")}
    order.lines.create(product_id=product.pk, title=title, quantity=sold, **prices)


def buy() -> None:
    """Goes through the checkout, and fills the keys and the table that the last migrations added."""
    user, basket = User.objects.get(), Basket.objects.create()
    basket.strategy = Default()
    basket.add_product(Product.objects.get(upc="1"))
    address = ShippingAddress.objects.create(code="home", line1="1 Quay", country=Country.objects.get())
    charge = Free().calculate(basket)
    total = OrderTotalCalculator().calculate(basket, charge)
    OrderCreator().place_order(basket, total, Free(), charge, user=user, shipping_address=address, order_number="2")
    WishList.objects.create(owner=user).shared_emails.create(email="kim@example.test")


def drop_keys() -> None:
    """Runs a migration whose operations find their keys by their columns."""
    migration = migrations.Migration("drop_keys", "partner")
    migration.operations = [
        migrations.AlterUniqueTogether("stockrecord", set()),
        # This key looks just like the next one, and must outlive it.
        migrations.AddField("partner", "tenant_id", models.UUIDField()),
        migrations.AlterUniqueTogether("partner", {("tenant_id", "code")}),
        migrations.AlterField("partner", "code", models.SlugField(max_length=128, db_index=False)),
    ]
    with connection.schema_editor() as editor:
        migration.apply(MigrationLoader(None).project_state(), editor)


def show_catalogue() -> None:
    titles = list(Product.objects.filter(categories__name="Heavy").values_list("title", flat=True))
    print(titles, User.objects.count(), list(Category.objects.values_list("path", flat=True)))


def show_sales() -> None:
    lines = Line.objects.order_by("pk").values_list("order__number", "title", "num_allocated")
    print(list(lines), WishListSharedEmail.objects.count())
