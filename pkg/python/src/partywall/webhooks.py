"""Verifies Partywall's webhooks, which are signed to Standard Webhooks."""

import binascii
from typing import cast

from standardwebhooks.webhooks import EmptyWebhookSecretError, Webhook, WebhookVerificationError
from typing_extensions import TypedDict

from ._caller import Headers
from ._errors import Error, SetupError
from .api import AuditEvent

__all__ = ["Delivery", "Event", "verify"]


class Event(AuditEvent):
    tenant_id: str


class Delivery(TypedDict):
    type: str
    timestamp: str
    data: Event


def verify(secret: str, body: bytes, headers: Headers) -> Delivery:
    """Returns a delivery, given its body exactly as it arrived.

    One that is forged, altered, or signed more than five minutes from now raises an `Error` whose status is 400.
    """
    try:
        webhook = Webhook(secret)
    except (EmptyWebhookSecretError, binascii.Error):
        raise SetupError("The webhook's secret is empty or damaged. It is the whsec_… that POST /webhooks gave.") from None
    try:
        return cast(Delivery, webhook.verify(body, dict(headers.items())))
    except (WebhookVerificationError, ValueError) as error:
        raise Error("VALIDATION_ERROR", f"The delivery cannot be verified: {error}", status=400) from error
