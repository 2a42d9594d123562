"""Define-XML 2.1, from the spec and the datasets that were built by it."""

from metadata._define.files import define_files

__all__ = ["define_files"]
