"""Open a database by its URL, and bring its schema up to date."""

import asyncio
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table
from sqlalchemy.exc import DBAPIError

from hookline.core.errors import ConfigError
from hookline.store.database import Database
from hookline.store.vault import Vault

MIGRATIONS = Path(__file__).parent / "migrations"
VERSION_TABLE = "hookline_version"
_SQLITE = "sqlite:///"


def is_postgres(url: str) -> bool:
    return url.startswith(("postgresql://", "postgres://"))


def open_database(url: str, vault: Vault, connections: int = 4) -> Database:
    """Each engine is imported only if it is used, which keeps the start quick."""
    if is_postgres(url):
        from hookline.store.postgres import PostgresDatabase

        return PostgresDatabase(url, vault, connections)
    if url.startswith(_SQLITE) and url.removeprefix(_SQLITE) not in ("", ":memory:"):
        from hookline.store.sqlite import SqliteDatabase

        return SqliteDatabase(Path(url.removeprefix(_SQLITE)), vault, connections)
    raise ConfigError("must be postgresql://user@host/name or sqlite:///path/to/file", field="database")


def known_versions() -> list[str]:
    """The schema versions of this release, oldest first. A migration's file name starts with its version."""
    return sorted(file.name.partition("_")[0] for file in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def schema_version(connection: Connection) -> str | None:
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    version: str | None = connection.scalar(select(column("version_num")).select_from(table(VERSION_TABLE)))
    return version


async def migrate(database: Database) -> None:
    try:
        await asyncio.to_thread(_migrate, database)
    except DBAPIError as error:
        cause = " ".join(str(error.orig).split())
        raise ConfigError(f"cannot be opened: {cause}", field="database") from None


def _migrate(database: Database) -> None:
    known = known_versions()
    with database.connect(writes=True) as connection:
        database.lock_schema(connection)
        version = schema_version(connection)
        if version is not None and version not in known:
            raise ConfigError(
                f"the database has schema {version}, which is newer than this Hookline knows ({known[-1]}); "
                "upgrade Hookline, or restore a backup"
            )
        if version != known[-1]:
            from alembic import command, config

            settings = config.Config(attributes={"connection": connection})
            settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(settings, "head")
