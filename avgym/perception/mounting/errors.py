"""The error for evidence that cannot support an answer."""

from avgym.errors import AvgymError


class CannotTellError(AvgymError):
    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"Cannot calibrate: {cause}. {fix}.")
        self.cause = cause
