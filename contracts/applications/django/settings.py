"""The least that the blog runs on."""

import dj_database_url

SECRET_KEY = "for tests"
INSTALLED_APPS = ["blog"]
DATABASES = {"default": dj_database_url.config(engine="partywall.django.postgresql")}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
