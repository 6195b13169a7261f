"""The least that django-oscar runs on."""

import dj_database_url
from oscar.defaults import *  # noqa: F403

import oscar

SECRET_KEY = "for tests"
SITE_ID = 1
USE_TZ = True
INSTALLED_APPS = oscar.INSTALLED_APPS
DATABASES = {"default": dj_database_url.config(engine="partywall.django.postgresql")}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
HAYSTACK_CONNECTIONS = {"default": {"ENGINE": "haystack.backends.simple_backend.SimpleEngine"}}
SILENCED_SYSTEM_CHECKS = ["admin.E403", "admin.E408", "admin.E409", "admin.E410"]
