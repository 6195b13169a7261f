"""What the tests do in `manage.py shell`."""

import json

from partywall import Caller
from partywall.django import Database

from blog.models import Author, Post, Tag

db = Database()


def write(token: str, tenant_id: str, name: str) -> None:
    """Writes a post through the kit, and prints all that the tenant has."""
    email = "sam@example.test"
    with db.enter(Caller(token, tenant_id)):
        [author] = Author.objects.bulk_create(
            [Author(email=email, name=name)], update_conflicts=True, unique_fields=["tenant_id", "email"], update_fields=["name"]
        )
        Post.objects.create(author=author, title=f"by {name}")
        posts = list(Post.objects.order_by("id").values_list("title", "author__name"))
        author.save()
        Tag.objects.bulk_create([Tag("news")], update_conflicts=True, unique_fields=["label"], update_fields=["colour"])
    print(author.tenant_id, json.dumps(posts, separators=(",", ":")))
