"""The errors that the package raises."""

from __future__ import annotations

from qiskit.exceptions import QiskitError


class TCountError(QiskitError):
    """The input or an option cannot be used. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return self.message  # QiskitError would wrap it in quotes.


class NotCliffordTError(TCountError):
    """The target has no exact Clifford+T circuit with the ancillas allowed, or none can be read."""


class NotUnitaryError(TCountError):
    """The circuit has measurements or free parameters. Users know this as a ``TCountError``."""


class SearchLimitError(TCountError):
    """The budget ran out before the question was answered. This is neither a yes nor a no.

    Attributes:
        lower_bound: No circuit that the options allow has fewer T gates.
        upper_bound: The T-count of the best circuit found, or ``None`` if there is none.
    """

    def __init__(self, message: str, lower_bound: int = 0, upper_bound: int | None = None) -> None:
        super().__init__(message)
        self.lower_bound = lower_bound
        self.upper_bound = upper_bound


def no_circuit(lower_bound: int) -> SearchLimitError:
    """Return the error for a search whose budget ended before any circuit was found."""
    return SearchLimitError(
        f"No circuit was found within the budget. The T-count is at least {lower_bound}. Raise "
        "the timeout, or pass a circuit to start from.",
        lower_bound,
    )
