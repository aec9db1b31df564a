"""Translates PTX to C, one statement for each instruction."""

from .module import translate

__all__ = ["translate"]
