"""Economic load dispatch: share a demand among generators at the least fuel cost."""

from delib.eld.system import System, load

__all__ = ["System", "load"]
