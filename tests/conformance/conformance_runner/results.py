"""What became of a case."""

from dataclasses import dataclass

PASSING = ("Pass", "QualityWarning", "CompatibilityWarning", "CapabilityWarning", "Waiver")
FAILING = ("Fail", "ResourceError", "InternalError", "Crash", "Timeout", "DeviceLost", "Missing")
NOT_SUPPORTED = "NotSupported"


class RunError(Exception):
    """The run cannot go on. The text says why."""


@dataclass(frozen=True)
class Result:
    case: str
    status: str
    detail: str
    seconds: float = 0.0
    output: str = ""

    @property
    def passed(self) -> bool:
        return self.status in PASSING

    @property
    def failed(self) -> bool:
        return self.status in FAILING
