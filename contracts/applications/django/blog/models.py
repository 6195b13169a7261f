from django.db import models
from partywall.django.models import HasTenant


class Author(HasTenant):
    email = models.EmailField(unique=True)
    name = models.TextField()


class Post(models.Model):
    author = models.ForeignKey(Author, models.CASCADE)
    title = models.TextField()


class Tag(models.Model):
    label = models.SlugField(primary_key=True)
    colour = models.TextField(default="red")
