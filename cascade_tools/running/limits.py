"""What a run may use."""

from dataclasses import dataclass

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Limits:
    seconds: float = 1800
    memory_mb: float = 2000  # of the kernel and the processes that it starts
    output_mb: float = 30  # all that the cells print and display

    def passed(self, seconds: float, memory_bytes: int, output_bytes: int) -> str:
        """The limit that this use is past, in words; empty if there is none."""
        if output_bytes > self.output_mb * MEGABYTE:
            return f"the output limit of {self.output_mb:,g} MB"
        if memory_bytes > self.memory_mb * MEGABYTE:
            return f"the memory limit of {self.memory_mb:,g} MB"
        return f"the time limit of {self.seconds:,g} s" if seconds > self.seconds else ""


DEFAULT_LIMITS = Limits()
OPTIONS = {"time": "--timeout", "memory": "--max-memory", "output": "--max-output"}
