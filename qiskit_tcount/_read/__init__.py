"""From Qiskit's circuits and operations to programs, and from matrices to exact targets."""
