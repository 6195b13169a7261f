"""The tenant's column, for Django's models."""

from django.db import models

from .._catalogue import TENANT_DEFAULT

__all__ = ["HasTenant"]


class HasTenant(models.Model):
    """Declares `tenant_id`, so that code can read it and keys can name it. The database fills it in."""

    tenant_id = models.UUIDField(db_default=models.Func(template=TENANT_DEFAULT, output_field=models.UUIDField()), editable=False)

    class Meta:
        abstract = True
