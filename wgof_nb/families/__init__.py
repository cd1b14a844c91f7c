"""Families of laws to test against, and the ways to standardize data for them."""

from wgof_nb.families.family import Family
from wgof_nb.families.groups import Group

__all__ = ["Family", "Group"]
