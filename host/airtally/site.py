"""A released import path."""

from airtally.base.site import Site, load_site

__all__ = ["Site", "load_site"]
