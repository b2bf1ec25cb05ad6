"""The errors and warnings that gpuaco raises on purpose."""

from os import PathLike


class InputError(ValueError):
    """Bad input or usage. The message names the file and the line where there is one."""

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause, self.path, self.line = cause, path, line
        place = f"{path}, line {line}" if line else path
        super().__init__(f"{place}: {cause}" if path else cause)


class GpuacoWarning(UserWarning):
    """Something the user should know, which does not stop the run."""
