"""What `chart` gives."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxeos.diagrams.charts.fluids import QUANTITIES, Fluid, Pair, Points, Span
from jaxeos.diagrams.charts.paths import States, located, steps_between
from jaxeos.diagrams.charts.tracing import frame_of
from jaxeos.models.model import Model, name_of

if TYPE_CHECKING:
    import pandas

AXES = {"PH": ("H", "P"), "TS": ("S", "T"), "HS": ("S", "H"), "PV": ("V", "P")}  # across, and up


@dataclass(frozen=True, eq=False, repr=False)
class Line:
    """States in their order along a line, in NumPy and in SI, per kilogram or per mole as the chart is.

    A point of NaN is a gap. `vapor_fraction` is by moles, and NaN for one phase. An isoline has the
    `quantity` that is constant along it, and its `value`.
    """

    T: np.ndarray
    P: np.ndarray
    V: np.ndarray
    H: np.ndarray
    S: np.ndarray
    vapor_fraction: np.ndarray
    quantity: str | None = None
    value: float | None = None

    @classmethod
    def of(cls, points: Points, quantity: str | None = None, value: float | None = None) -> "Line":
        columns = {name: points[name].copy() for name in QUANTITIES}
        return cls(**columns, quantity=quantity, value=value)

    def to_dict(self) -> dict[str, Any]:
        constant = {"quantity": self.quantity, "value": self.value} if self.quantity else {}
        return constant | {name: getattr(self, name).tolist() for name in QUANTITIES}

    def __repr__(self) -> str:
        constant = f" of {self.quantity} = {self.value:g}" if self.quantity else ""
        return f"Line{constant}, with {self.T.size} points"


@dataclass(frozen=True, eq=False)
class Path:
    """The user's `states`, a label for each, and the `steps` that join them."""

    label: str
    states: Line
    labels: tuple[str, ...]
    steps: tuple[Line, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Chart:
    """A fluid's dome and isolines, for `plot` to draw. In SI, and per kilogram if `per_mass`, else per mole.

    Attributes:
        kind: "PH", "TS", "HS" or "PV".
        dome: The saturated liquid up to the critical point, and then the saturated vapour down from it.
        critical: The critical point, with a number for each quantity, or None.
        isolines: Lines, each with its `quantity` and `value`.
        limits: The lowest and the highest T, P, V, H and S.
        paths: What `with_path` has added.
    """

    kind: str
    per_mass: bool
    celsius: bool
    dome: Line
    critical: Line | None
    isolines: tuple[Line, ...]
    limits: dict[str, Span]
    _fluid: Fluid
    paths: tuple[Path, ...] = ()

    @property
    def model(self) -> Model:
        return self._fluid.model

    @property
    def z(self) -> np.ndarray:
        """The mole fractions."""
        return self._fluid.z

    @property
    def axes(self) -> Pair:
        """The quantities that go across and up."""
        return AXES[self.kind]

    @property
    def units(self) -> dict[str, str]:
        """The unit of each quantity."""
        per = "kg" if self.per_mass else "mol"
        return {"T": "K", "P": "Pa", "V": f"m3/{per}", "H": f"J/{per}", "S": f"J/({per} K)"}

    def with_path(self, states: States, closed: bool = False, label: str = "") -> "Chart":
        """A chart that also has these states, joined in their order, and back to the first if `closed`.

        They are a State, a Flash, a list of them, or a dict of them by label, and each may be an array. A
        step that keeps P, T, H, S or V follows that isoline, and any other is straight. `label` is for the
        legend. States of another fluid, or with another zero of H and S, are refused.

        >>> model = je.PengRobinson("propane")
        >>> liquid, vapor = (je.state(model, T=T, P=10e5) for T in (280.0, 340.0))
        >>> heater = je.chart(model, "TS").with_path({"in": liquid, "out": vapor})
        >>> heater.paths[0].steps[0].quantity
        'P'
        """
        points, labels = located(self._fluid, self.axes, states, complete=True)
        steps = steps_between(self._fluid, frame_of(self.axes, self.limits), points, closed)
        path = Path(str(label), Line.of(points), labels, tuple(Line.of(*step) for step in steps))
        return dataclasses.replace(self, paths=(*self.paths, path))

    def with_states(self, states: States, label: str = "") -> "Chart":
        """The same, but the states are only marked, and those that have no answer are left out."""
        points, labels = located(self._fluid, self.axes, states, complete=False)
        return dataclasses.replace(self, paths=(*self.paths, Path(str(label), Line.of(points), labels, ())))

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain numbers and lists."""
        return {
            "components": list(self.model.components.names),
            "z": self.z.tolist(),
            "kind": self.kind,
            "units": self.units,
            "limits": {name: list(span) for name, span in self.limits.items()},
            "critical": self.critical and self.critical.to_dict(),
            "dome": self.dome.to_dict(),
            "isolines": [line.to_dict() for line in self.isolines],
            "paths": [
                {"label": path.label, "labels": list(path.labels), "states": path.states.to_dict()}
                | {"steps": [step.to_dict() for step in path.steps]}
                for path in self.paths
            ],
        }

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas DataFrame with a row a point. `line` is "critical", "dome", or an isoline's quantity."""
        import pandas

        named = [("critical", self.critical), ("dome", self.dome), *((x.quantity, x) for x in self.isolines)]
        frames = [
            pandas.DataFrame(
                {"line": name, "value": np.nan if line.value is None else line.value}
                | {quantity: np.ravel(getattr(line, quantity)) for quantity in QUANTITIES}
            )
            for name, line in named
            if line is not None
        ]
        return pandas.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        fluid, per = " + ".join(self.model.components.names), "kilogram" if self.per_mass else "mole"
        lines = [f"{self.kind} chart of {fluid} ({name_of(self.model)}), per {per}"]
        for name in QUANTITIES:
            values = [f"{line.value:g}" for line in self.isolines if line.quantity == name]
            if values:
                lines.append(f"  {name} = {', '.join(values)} {self.units.get(name, '')}".rstrip())
        return "\n".join(lines)
