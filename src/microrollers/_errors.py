"""The ways in which a job can fail. Every message names the cause and the remedy."""


class InputError(ValueError):
    """A setting, file or array cannot be used. The command exits with status 2."""


class SimulationError(RuntimeError):
    """A computation on valid input failed. The command exits with status 1."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped a run between two steps. The command exits with 128 + the signal."""

    def __init__(self, message: str, signal: int) -> None:
        super().__init__(message)
        self.signal = signal
