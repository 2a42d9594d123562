"""Reading a spec. Each kind of file becomes rows of the same sheets, and one set of checks makes a spec of them."""

from metadata._reading.spec import read_spec

__all__ = ["read_spec"]
