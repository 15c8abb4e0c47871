"""Django's ORM, which writes the SQL itself."""
import contextlib
import datetime
import os

import django
from django.conf import settings
from django.db import connection, models, transaction
from django.db.models.functions import TruncDay

import probe

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}},
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    USE_TZ=True,
    TIME_ZONE="UTC",
)
django.setup()

START = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)


class Sale(models.Model):
    sold_at = models.DateTimeField()
    region = models.TextField()
    shop = models.IntegerField()
    amount = models.DecimalField(max_digits=10, decimal_places=2)

    class Meta:
        app_label = "shop"
        db_table = "sale"


@contextlib.contextmanager
def atomic():
    with transaction.atomic(), connection.cursor() as cursor:
        yield cursor


def insert(turn: int) -> None:
    Sale.objects.create(sold_at=START + datetime.timedelta(days=8), region="north", shop=(turn + 1) % 5, amount=turn)


def totals(turn: int) -> dict:
    return Sale.objects.filter(shop=turn % 5).aggregate(models.Sum("amount"), models.Avg("amount"), models.Count("id"))


def daily(turn: int) -> list:
    recent = Sale.objects.filter(sold_at__gte=START + datetime.timedelta(days=turn % 7), region="north")
    days = recent.annotate(day=TruncDay("sold_at")).values("day")
    return list(days.annotate(total=models.Sum("amount"), sales=models.Count("*")).order_by("day"))


probe.check("Django's aggregate", atomic, totals, insert)
probe.check("Django's annotate", atomic, daily, insert)
