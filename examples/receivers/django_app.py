"""A Django receiver that acts on each event once, however often it is delivered.

    WEBHOOK_SECRET=whsec_... python django_app.py

The event's key goes into an inbox table in the same transaction as the work. A repeat finds the key and does
nothing, and work that fails takes its key with it, so the retry starts afresh.
"""

import os
import secrets

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection, models, transaction
from django.http import HttpResponse, JsonResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from hookline.receiver import Receiver, VerificationError

settings.configure(
    ROOT_URLCONF=__name__,
    SECRET_KEY=secrets.token_hex(),
    ALLOWED_HOSTS=["127.0.0.1", "localhost"],
    DATA_UPLOAD_MAX_MEMORY_SIZE=5 * 1024 * 1024,
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": "shop.db",
            "OPTIONS": {"transaction_mode": "IMMEDIATE"},
        }
    },
)
django.setup()
receiver = Receiver(
    os.environ.get("WEBHOOK_PROFILE", "standard"),
    os.environ.get("WEBHOOK_SECRET", "").split(),
    server=os.environ.get("WEBHOOK_SERVER"),
    # A server's key signs for all its tenants.
    expect={"tenant": os.environ["WEBHOOK_TENANT"]} if os.environ.get("WEBHOOK_SERVER") else None,
)


class Inbox(models.Model):
    key = models.TextField(primary_key=True)
    received_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        app_label = "shop"


class Payment(models.Model):
    total = models.IntegerField()

    class Meta:
        app_label = "shop"


@csrf_exempt
@require_POST
def webhooks(request):
    try:
        delivery = receiver.verify(request.body, request.headers)
    except VerificationError as error:
        return JsonResponse({"error": str(error)}, status=400)
    for event in receiver.events(delivery):
        with transaction.atomic():
            _, is_new = Inbox.objects.get_or_create(key=event.key)
            if is_new and event.type == "order.paid":
                Payment.objects.create(total=event.data["total"])
    return HttpResponse(status=204)


urlpatterns = [path("webhooks", webhooks)]

if __name__ == "__main__":
    # A project would have migrations for this.
    with connection.schema_editor() as editor:
        for model in (Inbox, Payment):
            if model._meta.db_table not in connection.introspection.table_names():
                editor.create_model(model)
    call_command("runserver", os.environ.get("PORT", "8000"), use_reloader=False)
