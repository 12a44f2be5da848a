"""A Flask receiver with typed handlers.

WEBHOOK_SECRET=whsec_... python flask_app.py
"""

import os
from dataclasses import dataclass

from flask import Flask, request

from hookline.receiver import Change, Event, Receiver, VerificationError

app = Flask(__name__)
app.config["MAX_CONTENT_LENGTH"] = 5 * 1024 * 1024
receiver = Receiver(
    os.environ.get("WEBHOOK_PROFILE", "standard"),
    os.environ.get("WEBHOOK_SECRET", "").split(),
    server=os.environ.get("WEBHOOK_SERVER"),
    # A server's key signs for all its tenants.
    expect={"tenant": os.environ["WEBHOOK_TENANT"]} if os.environ.get("WEBHOOK_SERVER") else None,
)


@dataclass
class Order:
    total: int


@receiver.on("order.paid")
def order_paid(event: Event[Order]) -> None:
    app.logger.warning("paid: %d", event.data.total)


@receiver.on(scope="orders", action="create")
def order_created(change: Change[Order]) -> None:
    app.logger.warning("created: %r %r", change.id, change.after)


@app.post("/webhooks")
def webhooks():
    # Any other error becomes a 500, and so the delivery is retried.
    try:
        receiver.handle(request.get_data(), request.headers)
    except VerificationError as error:
        return {"error": str(error)}, 400
    return "", 204


if __name__ == "__main__":
    app.run(port=int(os.environ.get("PORT", "8000")))
