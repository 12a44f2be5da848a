import pytest


@pytest.fixture
def relay(app, start):
    """Start a server that relays `app` as the source "shop"."""

    def relay(**settings):
        return start(sources={"shop": app.config}, **settings)

    return relay
