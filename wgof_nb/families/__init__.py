"""Null hypotheses: a group, an estimator, and a map from shape to distribution."""

from wgof_nb.families.family import Family
from wgof_nb.families.groups import Group

__all__ = ["Family", "Group"]
