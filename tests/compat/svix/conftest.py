import pytest
from svix.api import ApplicationIn, Svix, SvixOptions

from tests.support.hookline import ADMIN_TOKEN


@pytest.fixture
def svix(hookline, monkeypatch):
    """Svix's own client. The application "shop" exists."""
    monkeypatch.setenv("NO_PROXY", "*")
    client = Svix(ADMIN_TOKEN, SvixOptions(server_url=hookline.url, timeout=60, retry_schedule=[]))
    client.application.create(ApplicationIn(name="Shop", uid="shop"))
    return client
