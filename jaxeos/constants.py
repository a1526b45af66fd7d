"""Physical constants, in SI."""

R = 8.31446261815324
"""The molar gas constant, J/(mol K)."""

T_REFERENCE = 298.15
"""With `P_REFERENCE`, where H and S of each pure ideal gas are zero, K."""

P_REFERENCE = 1e5

DEBYE = 1e-21 / 299_792_458  # C·m
