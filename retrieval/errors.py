"""Errors that a user can mend, as opposed to faults in the program."""

from typing import Self


class InputError(ValueError):
    """An input cannot be used. The message names it and the cause."""


class FileError(InputError):
    """One file cannot be used; the rest of the day may still be."""

    def __init__(self, path: object, cause: str) -> None:
        super().__init__(str(path), cause)
        self.path = str(path)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"

    def about(self, path: object) -> Self:
        """The same error under another name of the file."""
        return type(self)(path, self.args[1])


class UnsupportedError(FileError):
    """A file may well be sound, but is of a kind that is not used."""


class UnknownFormatError(UnsupportedError):
    """A file is of no known format, as opposed to a damaged one of a known format."""

    def __init__(self, path: object, what: str) -> None:
        super().__init__(path, f"unknown format: {what}")
        self.args = (str(path), what)  # so that it survives pickling


class SiteError(InputError):
    """The site file is wrong."""


class NoRadarError(InputError):
    """There is no usable radar data, so there can be no product."""
