from uuid import uuid4

from django.db import models


class Note(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid4)
    project_id = models.UUIDField()
    body = models.TextField()

    class Meta:
        db_table = "notes"
