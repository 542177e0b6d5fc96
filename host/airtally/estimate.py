"""A released import path."""

from airtally.base.estimate import Estimate

__all__ = ["Estimate"]
