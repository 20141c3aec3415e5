"""Matrices, isometries and states as programs print them and people type them."""

from .choice import read_printed

__all__ = ["read_printed"]
