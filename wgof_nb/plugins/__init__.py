"""Add families, copulas, samplers, estimators and views."""

from wgof_nb.plugins.contract import check_family
from wgof_nb.plugins.hooks import hookimpl
from wgof_nb.plugins.lookup import get_family, list_families
from wgof_nb.plugins.registry import register, unregister

__all__ = ["check_family", "get_family", "hookimpl", "list_families", "register", "unregister"]
