"""The reference pages say what the code does today."""

import re

import pytest

from docs.generate import DOCS, PAGES
from hookline.api.app import openapi_document


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_up_to_date(page):
    assert (DOCS / page).read_text() == PAGES[page](), "run `make docs`"


def test_the_api_page_lists_every_route_and_no_other():
    short = {"T": "/v1/tenants/{tenant}", "E": "/v1/tenants/{tenant}/endpoints/{endpoint}", "": ""}
    named = re.findall(r"`(GET|PUT|POST|PATCH|DELETE) ([TE]?)([^`]*)`", (DOCS / "api.md").read_text())
    served = {(method.upper(), path) for path, item in openapi_document()["paths"].items() for method in item}
    assert {(method, short[start] + rest) for method, start, rest in named} == served
