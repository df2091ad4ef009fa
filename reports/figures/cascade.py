"""An import path that the manual gives, and so cannot move."""

from reports.studies.cascade.figures import curves

__all__ = ["curves"]
