"""python standard.py SECRET ID TIMESTAMP SIGNATURE < body"""

import base64
import hmac
import re
import sys
import time


def verify(secret: str, id_: str, timestamp: str, signature: str, body: bytes) -> bool:
    """Takes the webhook-id, webhook-timestamp and webhook-signature headers, and the raw body."""
    if not re.fullmatch(r"[0-9]{1,12}", timestamp) or abs(time.time() - int(timestamp)) > 300:
        return False
    # An id with a full stop could swallow the start of a genuine body.
    if "." in id_:
        return False
    key = base64.b64decode(secret.removeprefix("whsec_") + "==")
    expected = b"v1," + base64.b64encode(hmac.digest(key, f"{id_}.{timestamp}.".encode() + body, "sha256"))
    # There are several during a rotation.
    return any(hmac.compare_digest(expected, entry) for entry in signature.encode().split(b" "))


if __name__ == "__main__":
    genuine = verify(*sys.argv[1:], sys.stdin.buffer.read())
    print("verified" if genuine else "refused")
    sys.exit(not genuine)
