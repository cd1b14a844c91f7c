"""Add families, copulas, samplers and estimators."""

from wgof_nb.plugins.hooks import hookimpl
from wgof_nb.plugins.lookup import get_family, list_families
from wgof_nb.plugins.registry import register, unregister

__all__ = ["get_family", "hookimpl", "list_families", "register", "unregister"]
