"""Look into, or meddle with, a database behind the server's back."""

from sqlalchemy import create_engine, text
from sqlalchemy.pool import NullPool


def engine_of(url):
    return create_engine(url.replace("postgresql://", "postgresql+psycopg://"), poolclass=NullPool)


def sql(url, statement, /, **parameters):
    """Run and commit one statement, and return its rows if it has any."""
    with engine_of(url).begin() as connection:
        result = connection.execute(text(statement), parameters)
        return [tuple(row) for row in result] if result.returns_rows else None


def count(url, table):
    return sql(url, f"SELECT count(*) FROM {table}")[0][0]
