"""A released import path."""

from airtally.base.errors import InputError

__all__ = ["InputError"]
