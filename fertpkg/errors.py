"""The one error that users are meant to see."""

from os import PathLike

ERROR_PREFIX = "fertpkg error: "


class InputError(ValueError):
    """A file or setting that cannot be used: which one, why, and what to do about it."""

    def __init__(self, file: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(str(file), cause, remedy)
        self.file, self.cause, self.remedy = str(file), cause, remedy

    def __str__(self) -> str:
        return f"{self.file}: {self.cause}. {self.remedy}."
