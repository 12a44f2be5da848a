import pytest

from tests.support.sources import App, create_owned_database


@pytest.fixture
def app(engine, request, tmp_path):
    """An application's empty database, on the same engine as Hookline's own."""
    postgres = request.getfixturevalue("postgres") if engine == "postgres" else None
    made = App(create_owned_database(postgres) if postgres else f"sqlite:///{tmp_path}/shop.db")
    if not postgres:
        made.run("PRAGMA journal_mode = WAL")
    yield made
    made.connection.close()
    if postgres:
        postgres.drop_database(made.url)


@pytest.fixture
def relay(app, start):
    """Start a server that relays `app` as the source "shop"."""

    def relay(**settings):
        return start(sources={"shop": app.config}, **settings)

    return relay
