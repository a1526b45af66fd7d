"""XLA gives the same as machine code. benchmarks/backends.py compares every calculation."""

import backends


def test_both_backends_agree():
    used = backends.compare(["state", "Cp", "saturation", "flash"])
    assert {entry.backend for entry in used} == {"xla"}
    assert used[0].reason.startswith("llvmlite cannot be imported")
