"""Writes a post through the kit, and prints all that the tenant has: blog.py TOKEN TENANT NAME"""

import json
import os
import sys

from models import Author, Post
from partywall import Caller
from partywall.sqlalchemy import Database
from sqlalchemy import create_engine, make_url, select
from sqlalchemy.dialects.postgresql import insert

token, tenant_id, name = sys.argv[1:]
email = "sam@example.test"

url = make_url(os.environ["STRICT_APP_DATABASE_URL"]).set(drivername="postgresql+psycopg")
db = Database(create_engine(url))

with db.enter(Caller(token, tenant_id)) as scope:
    author = scope.session.scalars(
        insert(Author)
        .values(email=email, name=name)
        .on_conflict_do_update(index_elements=[Author.tenant_id, Author.email], set_={"name": name})
        .returning(Author)
    ).one()
    scope.session.add(Post(author_id=author.id, title=f"by {name}"))
    posts = scope.session.execute(select(Post.title, Author.name).join(Author).order_by(Post.id)).all()

print(author.tenant_id, json.dumps([list(post) for post in posts], separators=(",", ":")))
