"""Verify PerSQL's signature with the standard library alone, and print what a chat alert would say."""

import argparse
import hmac
import json
import os
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

TOLERANCE_MS = 5 * 60_000


def is_authentic(headers, body):
    timestamp = headers.get("X-PerSQL-Timestamp", "")
    if not timestamp.isdecimal() or abs(time.time() * 1000 - int(timestamp)) > TOLERANCE_MS:
        return False
    digest = hmac.digest(os.environ["WEBHOOK_SECRET"].encode(), f"{timestamp}.".encode() + body, "sha256")
    return hmac.compare_digest(headers.get("X-PerSQL-Signature", "").encode(), f"v1={digest.hex()}".encode())


def describe(event):
    match event["type"]:
        case "row.change":
            return f"{event['kind']} on {event['table']!r}"
        case "approval.required":
            return f"please review {event['approvalToken']}, for {[hit['matchedTable'] for hit in event['hits']]}"
        case "approval.resolved":
            return f"{event['approvalToken']} was {event['status']}"
    return event["type"]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        authentic = is_authentic(self.headers, body)
        if authentic:
            event = json.loads(body)
            print(f"{event['database']}: {describe(event)}", flush=True)
        self.send_response(204 if authentic else 401)
        self.end_headers()

    def log_message(self, *_):
        """The alerts are the only output."""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9000)
    HTTPServer(("127.0.0.1", parser.parse_args().port), Handler).serve_forever()
