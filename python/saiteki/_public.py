"""The public names. A name listed here keeps working in every later release."""

from saiteki.blackbox.colony import AntColony
from saiteki.blackbox.minimize import minimize
from saiteki.datafiles.file import DataFile
from saiteki.errors import (
    FileError,
    InternalError,
    LabelError,
    ModelError,
    OptionError,
    SaitekiError,
    SaitekiWarning,
    UnsupportedError,
)
from saiteki.maxmin import maximize_min
from saiteki.modeling.algebra import InnerProduct, Trace
from saiteki.modeling.constraints import (
    SOS1,
    SOS2,
    AllDifferent,
    HardConstraint,
    Indicator,
    Selection,
    SemiHardConstraint,
    SoftConstraint,
)
from saiteki.modeling.elements import Element
from saiteki.modeling.expressions import Expression
from saiteki.modeling.folds import Max, Min, Prod, Sum
from saiteki.modeling.functions import (
    Abs,
    Acos,
    Acosh,
    Asin,
    Asinh,
    Atan,
    Atan2,
    Atanh,
    Boolean,
    Ceil,
    Cos,
    Cosh,
    Erf,
    Exp,
    Floor,
    IfElse,
    Log,
    Log10,
    Sin,
    Sinh,
    Sqrt,
    Tan,
    Tanh,
)
from saiteki.modeling.parameters import Parameter
from saiteki.modeling.problem import Problem, read
from saiteki.modeling.relations import Between, Condition
from saiteki.modeling.scheduling import (
    Activity,
    CompletionTime,
    ImmediatePrecedence,
    Precedence,
    ResourceCapacity,
    ResourceRequire,
    Tardiness,
)
from saiteki.modeling.semidefinite import PSD, SymmetricMatrix, SymmetricVariable
from saiteki.modeling.sets import Set
from saiteki.modeling.variables import BinaryVariable, DiscreteVariable, IntegerVariable, Variable
from saiteki.progress import Progress
from saiteki.qap import qap_bound, solve_qap
from saiteki.results.result import Result
from saiteki.results.status import Reason, Status
from saiteki.starts import read_point
from saiteki.sweeps.interface import sweep

__all__ = [
    "PSD",
    "SOS1",
    "SOS2",
    "Abs",
    "Acos",
    "Acosh",
    "Activity",
    "AllDifferent",
    "AntColony",
    "Asin",
    "Asinh",
    "Atan",
    "Atan2",
    "Atanh",
    "Between",
    "BinaryVariable",
    "Boolean",
    "Ceil",
    "CompletionTime",
    "Condition",
    "Cos",
    "Cosh",
    "DataFile",
    "DiscreteVariable",
    "Element",
    "Erf",
    "Exp",
    "Expression",
    "FileError",
    "Floor",
    "HardConstraint",
    "IfElse",
    "ImmediatePrecedence",
    "Indicator",
    "InnerProduct",
    "IntegerVariable",
    "InternalError",
    "LabelError",
    "Log",
    "Log10",
    "Max",
    "Min",
    "ModelError",
    "OptionError",
    "Parameter",
    "Precedence",
    "Problem",
    "Prod",
    "Progress",
    "Reason",
    "ResourceCapacity",
    "ResourceRequire",
    "Result",
    "SaitekiError",
    "SaitekiWarning",
    "Selection",
    "SemiHardConstraint",
    "Set",
    "Sin",
    "Sinh",
    "SoftConstraint",
    "Sqrt",
    "Status",
    "Sum",
    "SymmetricMatrix",
    "SymmetricVariable",
    "Tan",
    "Tanh",
    "Tardiness",
    "Trace",
    "UnsupportedError",
    "Variable",
    "maximize_min",
    "minimize",
    "qap_bound",
    "read",
    "read_point",
    "solve_qap",
    "sweep",
]
