"""python instant.py SERVER TENANT SIGNATURE < body

Needs the cryptography package: the standard library has no Ed25519.
"""

import base64
import json
import re
import sys
import time
from urllib.parse import unquote
from urllib.request import Request, urlopen

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


def get(url: str, headers: dict[str, str]):
    with urlopen(Request(url, headers=headers), timeout=10) as response:
        return json.load(response)


def verify(keys: list[dict], tenant: str, signature: str, body: bytes) -> bool:
    """Takes the JWKS's keys, your tenant, the Instant-Signature header and the raw body."""
    match = re.fullmatch(r"t=([0-9]{1,12}),kid=([^,]+),v1=([0-9a-f]{128})", signature)
    jwk = match and next((key for key in keys if key["kid"] == match[2]), None)
    if not jwk or abs(time.time() - int(match[1])) > 300:
        return False
    key = Ed25519PublicKey.from_public_bytes(base64.urlsafe_b64decode(jwk["x"] + "="))
    try:
        key.verify(bytes.fromhex(match[3]), f"{match[1]}.".encode() + body)
    except InvalidSignature:
        return False
    # One key signs for all tenants. The URL ends with the tenant and four more segments.
    return unquote(json.loads(body)["payloadUrl"].split("/")[-5]) == tenant


if __name__ == "__main__":
    server, tenant, signature, body = *sys.argv[1:], sys.stdin.buffer.read()
    if not verify(get(f"{server}/.well-known/webhooks/jwks.json", {})["keys"], tenant, signature, body):
        print("refused")
        sys.exit(1)
    thin = json.loads(body)
    print(json.dumps(get(thin["payloadUrl"], {"Authorization": f"Bearer {thin['token']}"})))
