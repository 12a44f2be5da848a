"""A FastAPI receiver with typed, async handlers.

WEBHOOK_SECRET=whsec_... python fastapi_app.py
WEBHOOK_PROFILE=instant WEBHOOK_SERVER=https://hooks.example.com WEBHOOK_TENANT=acme python fastapi_app.py
"""

import os

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from pydantic import BaseModel

from hookline.receiver import Change, Event, Receiver, VerificationError

app = FastAPI()
receiver = Receiver(
    os.environ.get("WEBHOOK_PROFILE", "standard"),
    # Several, with spaces between them, while one replaces another.
    os.environ.get("WEBHOOK_SECRET", "").split(),
    # In place of a secret, for a profile that signs with the server's key.
    server=os.environ.get("WEBHOOK_SERVER"),
    # That key signs for all tenants.
    expect={"tenant": os.environ["WEBHOOK_TENANT"]} if os.environ.get("WEBHOOK_SERVER") else None,
)


class Order(BaseModel):
    total: int


@receiver.on("order.paid")
async def order_paid(event: Event[Order]) -> None:
    print(f"paid: {event.data.total}", flush=True)


@receiver.on(scope="orders", action="create")
async def order_created(change: Change[Order]) -> None:
    print(f"created: {change.id!r} {change.after!r}", flush=True)


@receiver.on()
async def anything_else(event: Event) -> None:
    print(f"ignored: {event.type!r}", flush=True)


@app.post("/webhooks", status_code=204)
async def webhooks(request: Request) -> None:
    # Any other error becomes a 500, and so the delivery is retried.
    try:
        await receiver.handle_async(await request.body(), request.headers)
    except VerificationError as error:
        raise HTTPException(400, str(error)) from None


if __name__ == "__main__":
    uvicorn.run(app, port=int(os.environ.get("PORT", "8000")))
