"""Copies the marts of the published file to a PostgreSQL, or to one that it starts."""

from abanbar.warehouse.postgres.publishing import Publication, publish
from abanbar.warehouse.postgres.serving import Server, serve

__all__ = ["Publication", "Server", "publish", "serve"]
