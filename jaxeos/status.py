"""What became of each point of a calculation."""

from enum import IntEnum, unique
from typing import Self

import numpy as np

from jaxeos.arrays import Array, Code, Flag, namespace

CAUSES_PER_STATUS = 100


class Status(IntEnum):
    """The outcome of one point. Compare it with a result's `status`.

    >>> je.Status(0).name
    'OK'
    """

    OK = 0
    NO_SOLUTION = 1
    NOT_CONVERGED = 2
    INVALID_INPUT = 3
    MORE_PHASES = 4
    UNSTABLE = 5


class Phase(IntEnum):
    """The label of a state. A point with no answer is `UNDEFINED`.

    >>> int(je.state(je.PengRobinson("propane"), T=300.0, P=1e5).phase) == je.Phase.VAPOR
    True
    """

    UNDEFINED = -1
    LIQUID = 0
    VAPOR = 1


@unique
class Cause(IntEnum):
    """The code that compiled solvers return. Its hundreds are the `Status`, and it carries the reason."""

    reason: str

    def __new__(cls, code: int, reason: str = "") -> Self:
        cause = int.__new__(cls, code)
        cause._value_, cause.reason = code, reason
        return cause

    OK = 0
    UNDEFINED = 100, "the model's F is not a real number at these conditions"
    SUPERCRITICAL = 101, "there is no saturation at or above the model's critical point"
    NO_CRITICAL_POINT = 102, "the model has no critical point for this fluid"
    NO_COEXISTENCE = 103, "the model has no liquid and vapour that coexist at these conditions"
    NO_VOLUME = (
        104,
        "the model reaches this pressure at no mechanically stable volume of its gas or its liquid",
    )
    NO_BOUNDARY = 105, "the feed's phase envelope has no such point at these conditions"
    OUT_OF_REACH = 106, "no temperature and pressure give the state that was asked for"
    ABSENT = 107, "this phase is not present"
    NO_TWO_PHASES = 108, "no two phases coexist at these conditions"
    NO_THREE_PHASES = 109, "no three phases coexist at these conditions"
    NO_LIQUID = 120, "the solvent is not a liquid at these conditions"
    NO_INVERSION = 121, "the model's dilute gas has no temperature above which throttling stops cooling it"
    NOT_CONVERGED = 200, "the iteration did not converge"
    UNFINISHED_CURVE = 201, "the curve could not be followed beyond the point before this one"
    UNFINISHED_INVERSION = 220, "the curve could not be followed to lower temperatures than the next point's"
    NO_VIRIAL_SERIES = 221, "the derivatives of F settle on no limit at zero density"
    UNSETTLED = 299, "the quick method gave no sure answer"  # a kernel then tries its thorough one
    BAD_T = 300, "T must be positive and finite"
    BAD_P = 301, "P must be positive and finite"
    BAD_V = 302, "V must be finite and above the model's minimum volume (the co-volume)"
    BAD_Z = 303, "z must be finite and not negative, with at least one entry above zero"
    BAD_PARAMETER = 304, "a parameter of the model is outside its range"
    BAD_H = 305, "H must be finite"
    BAD_S = 306, "S must be finite"
    BAD_FRACTION = 307, "vapor_fraction must be from 0 to 1"
    BAD_U = 308, "U must be finite"
    ONLY_MORE_PHASES = 400, "a third phase would form, or a further one: raise max_phases to find this state"
    THIRD_PHASE = 401, "a third phase would form"
    MORE_PHASES = 402, "a third phase would form, or a further one: raise max_phases to see it"
    INSIDE_SPINODAL = 500, "the state lies inside the spinodal, where pressure rises with volume"
    WOULD_SPLIT = 501, "the fluid is not stable here: another phase would form first"
    FALSE_BRANCH = 502, "the state lies inside the dome, on a loop that is an artefact of the equation"


_KEEP_VALUES = int(Cause.THIRD_PHASE)


def has_values(cause: Array) -> Array:
    """Whether a point keeps its numbers: it is OK, or it is a solution that is not stable."""
    cause = cause[()] if type(cause) is np.ndarray else cause  # NumPy's scalars are the quicker.
    return (cause == 0) | (cause >= _KEEP_VALUES)


def first_cause(*checks: tuple[Flag, Code], after: Code = 0) -> Array:
    """The cause of the first check `(passed, cause)` that fails, unless `after` already names one."""
    xp, result = namespace(checks, after), np.int32(0)
    for passed, cause in reversed(checks):
        result = xp.where(passed, result, xp.int32(cause))
    return xp.where(after == 0, result, xp.int32(after))
