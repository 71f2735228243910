"""A solver's program as C source, data and a Makefile, which run without Python."""

from homsym.io.c_program.files import write_c_program

__all__ = ["write_c_program"]
