"""Hookline sends webhooks for an application or a database."""

__version__ = "0.1.0"
