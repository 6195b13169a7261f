import json
from contextlib import suppress
from typing import Any
from uuid import uuid4

import django
from django.conf import settings
from django.core.servers.basehttp import run
from django.core.wsgi import get_wsgi_application
from django.db import DataError, connection, models
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.utils.decorators import method_decorator
from django.views import View
from partywall import Caller, InProject, TenantsFailed, webhooks
from partywall.client import Client
from partywall.django import Database, Scope, current_scope, guard
from psycopg.conninfo import conninfo_to_dict

import protocol


def database(url: str) -> dict[str, Any]:
    pool = {"min_size": 1, "max_size": protocol.POOL_SIZE, "timeout": protocol.POOL_TIMEOUT}
    options = conninfo_to_dict(url)
    return {"ENGINE": "django.db.backends.postgresql", "NAME": options.pop("dbname"), "OPTIONS": options | {"pool": pool}}


urls = {"default": protocol.STRICT, "jobs": protocol.JOBS, "replica": protocol.REPLICA}
settings.configure(
    DATABASES={alias: database(url) for alias, url in urls.items() if url},
    MIDDLEWARE=["partywall.django.Middleware"],
    ROOT_URLCONF=__name__,
    SECRET_KEY="for tests",
    ALLOWED_HOSTS=["127.0.0.1"],
    LOGGING={
        "version": 1,
        "handlers": {"all": {"class": "logging.StreamHandler"}},
        "root": {"handlers": ["all"]},
        "disable_existing_loggers": False,
    },
)
django.setup()

db = Database(replica="replica" if protocol.REPLICA else None, reset=protocol.RESET)
jobs = Database("jobs")
client = Client(protocol.PARTYWALL_URL)


class Note(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid4)
    project_id = models.UUIDField()
    body = models.TextField()

    class Meta:
        app_label = "conformance"
        db_table = "notes"


class Notes(View):
    @method_decorator(guard(db, InProject("notes:read"), read_only=True))
    def get(self, request: HttpRequest) -> JsonResponse:
        with connection.cursor() as cursor:
            cursor.execute(protocol.WHERE_AM_I)
            standby, read_only = cursor.fetchone()
        return JsonResponse(
            {"bodies": sorted(note.body for note in Note.objects.all()), "standby": standby, "read_only": read_only}
        )

    @method_decorator(guard(db, InProject("notes:write")))
    def post(self, request: HttpRequest) -> JsonResponse:
        sent = json.loads(request.body)
        note = Note.objects.create(project_id=sent["project_id"], body=sent["body"])
        current_scope().append_event("note.created", "note", note.id, after={"body": note.body})
        protocol.fail_if(sent.get("then") == "throw")
        if sent.get("then") == "swallow":
            with suppress(DataError), connection.cursor() as cursor:
                cursor.execute("SELECT 1/0")
        return JsonResponse({"id": note.id}, status=409 if sent.get("then") == "refuse" else 201)


@guard(db)
def sql(request: HttpRequest) -> JsonResponse:
    with connection.cursor() as cursor:
        cursor.execute(json.loads(request.body)["sql"])
        row = cursor.fetchone() if cursor.description else None
    return JsonResponse({"value": row[0] if row else None})


def count(request: HttpRequest) -> JsonResponse:
    def work(scope: Scope) -> int:
        scope.append_event("notes.counted", "tenant", scope.tenant_id)
        protocol.fail_if(json.loads(request.body).get("fail") == str(scope.tenant_id))
        return Note.objects.count()

    try:
        return JsonResponse(protocol.job_answer(jobs.for_each_tenant(work)))
    except TenantsFailed as failed:
        return JsonResponse(protocol.job_answer(failed))


def webhook(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"type": webhooks.verify(protocol.WEBHOOK_SECRET, request.body, request.headers)["type"]})


def members(request: HttpRequest) -> JsonResponse:
    listed = client.acting_as(Caller.from_headers(request.headers)).list_members(limit=2)
    return JsonResponse({"emails": [member["email"] for member in listed]})


urlpatterns = [
    path("ready", lambda request: JsonResponse({})),
    path("whoami", guard(db)(lambda request: JsonResponse(current_scope().access))),
    path("settings", guard(db, "notes:write")(lambda request: JsonResponse({}))),
    path("notes", Notes.as_view()),
    path("sql", sql),
    path("jobs/count", count),
    path("webhook", webhook),
    path("members", members),
]

run("127.0.0.1", protocol.PORT, get_wsgi_application(), threading=True)
