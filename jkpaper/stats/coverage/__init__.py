"""The papers' experiment on a reader's own design: how often does each interval cover?"""

from .experiment import coverage

__all__ = ["coverage"]
