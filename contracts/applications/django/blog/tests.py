"""Django's test runner makes a database that has no wall."""

from django.test import TestCase

from blog.models import Author


class UpsertTest(TestCase):
    def test_an_upsert_may_name_the_tenant(self) -> None:
        for name in ("Ana", "Gil"):
            authors = [Author(email="sam@example.test", name=name)]
            Author.objects.bulk_create(
                authors, update_conflicts=True, unique_fields=["tenant_id", "email"], update_fields=["name"]
            )
        author = Author.objects.get()
        self.assertEqual((author.name, author.tenant_id.int), ("Gil", 1))
