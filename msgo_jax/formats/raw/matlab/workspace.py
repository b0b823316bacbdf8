"""The variables that a MATLAB file holds, each with its value or the reason to doubt it."""

from dataclasses import dataclass, field

import numpy as np

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.sheet import MAX_CELLS

NAME_COST = 50  # handling a name takes as long as making this many entries
REMEDY = "Write each value out once, or run it in MATLAB, save('data.mat'), and give that file."


@dataclass(eq=False)
class Variable:
    """A variable, or a struct's field under a name such as `mpc.gen`."""

    name: str
    value: np.ndarray | None = None  # the last that is known, with two dimensions
    line: int = 0  # of its assignment; 0 in a MAT-file
    doubt: str = ""  # why `value` may not be its last, as in "line 7: `x(2) = 1` changes x"
    text: str = ""  # of a string
    entered: bool = False  # whether numbers were typed into it by index
    former: int = 0  # the line of an assignment that this one replaces outright
    sources: set[str] = field(default_factory=set)  # the variables that it is worked out from
    divisors: list[float] = field(default_factory=list)
    scaled: bool = False  # whether it has a factor or a divisor
    turned: bool = False  # whether it is the transpose of what is written
    row_lines: list[int] = field(default_factory=list)  # of the largest matrix written in it
    comments: list[str] = field(default_factory=list)  # those above it, and beside its ends
    remark: str = ""  # the comment at its end, or else on the line above
    row_comments: list[str] = field(default_factory=list)

    @property
    def short_name(self) -> str:
        """Its name without those of the structs around it."""
        return self.name.rpartition(".")[2]

    @property
    def word(self) -> str:
        """Its short name in lower case and without underscores."""
        return self.short_name.lower().replace("_", "")

    @property
    def shape(self) -> tuple[int, ...]:
        """Its rows and columns, which are none if its value is not known."""
        return (0, 0) if self.value is None else self.value.shape


@dataclass
class Workspace:
    """What a script or a MAT-file leaves behind."""

    origin: str
    variables: dict[str, Variable] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)  # of a function file
    commands: set[str] = field(default_factory=set)  # the words that start other statements
    obstacle: str = ""  # the first statement that may change any variable, as a `doubt`
    has_prose: bool = False  # whether a line is more like a title or a bare row than like code
    spent: int = 0

    def find(self, name: str) -> Variable | None:
        """The variable `name`, or else a struct around it that code may have filled."""
        while name and name not in self.variables:
            name = name.rpartition(".")[0]
        return self.variables.get(name)

    def place(self, variable: Variable) -> str:
        """The file and the line of `variable`, to begin a message."""
        return f"{self.origin}, line {variable.line}" if variable.line else self.origin

    def error(self, variable: Variable, fault: str) -> InputError:
        """The error that says of `variable` that it has a `fault`, such as "is empty."."""
        return InputError(f"{self.place(variable)}: {variable.name} {fault}")

    def warn(self, variable: Variable, fault: str) -> None:
        """As `error`, for a warning."""
        warn(f"{self.place(variable)}: {variable.name} {fault}")

    def refusal(self, doubt: str, remedy: str = REMEDY) -> InputError:
        """The error for a `doubt`."""
        return InputError(f"{self.origin}, {doubt}. The file is read as data, never run. {remedy}")

    def value(self, variable: Variable, remedy: str = REMEDY) -> np.ndarray:
        """The value of `variable`, provided that it is assigned once and nothing changes it."""
        if doubt := variable.doubt or self.obstacle:
            raise self.refusal(doubt, remedy)
        if variable.former:
            raise self.error(variable, f"is given again, after line {variable.former}. {remedy}")
        if variable.value is None:
            raise self.error(variable, "is not a matrix of numbers.")
        return variable.value

    def spend(self, cells: int) -> None:
        """Count work, so that no short file can ask for much memory or time."""
        self.spent += cells
        if self.spent > 2 * MAX_CELLS:
            raise InputError(f"{self.origin}: its code works through over {MAX_CELLS:,} entries.")
