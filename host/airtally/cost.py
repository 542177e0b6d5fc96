"""A released import path."""

from airtally.system.pricing import Pricing, pricing_for

__all__ = ["Pricing", "pricing_for"]
