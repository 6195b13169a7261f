"""Django's PostgreSQL backend, for tables behind the wall: ENGINE = "partywall.django.postgresql"."""
