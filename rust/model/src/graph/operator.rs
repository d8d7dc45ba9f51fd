//! The operators of the graph and their values.

use std::sync::Arc;

use saiteki_base::named_enum;
use serde::{Deserialize, Serialize};

use super::LookupTable;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Operator {
    Constant(f64),
    Variable(u32),
    /// This constant plus the weighted sum of the operands.
    Linear(f64),
    /// Of any number of operands.
    Product,
    Divide,
    /// The one operand to this power.
    PowerOf(f64),
    /// The first operand to the power of the second.
    Power,
    /// The remainder, with the sign of the divisor as in Python.
    Remainder,
    Atan2,
    Function(Function),
    Min,
    Max,
    /// One if the comparison of the two operands holds, else zero.
    Compare(Comparison),
    /// The second operand if the first is not zero, else the third.
    IfElse,
    /// The entry of this table of the graph whose keys are the operands.
    Lookup(u32),
    /// The number of operands less the number of distinct values: zero when all differ.
    Repeats,
}

named_enum! {
    #[derive(Serialize, Deserialize)]
    pub enum Comparison {
        Equal = "==",
        NotEqual = "!=",
        Less = "<",
        LessOrEqual = "<=",
    }
}

named_enum! {
    #[derive(Serialize, Deserialize)]
    pub enum Function {
        Abs = "abs",
        Sqrt = "sqrt",
        Exp = "exp",
        Log = "log",
        Log10 = "log10",
        Sin = "sin",
        Cos = "cos",
        Tan = "tan",
        Asin = "asin",
        Acos = "acos",
        Atan = "atan",
        Sinh = "sinh",
        Cosh = "cosh",
        Tanh = "tanh",
        Asinh = "asinh",
        Acosh = "acosh",
        Atanh = "atanh",
        Erf = "erf",
        Floor = "floor",
        Ceil = "ceil",
    }
}

impl Comparison {
    #[inline]
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
        }
    }
}

impl Function {
    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Abs => value.abs(),
            Self::Sqrt => value.sqrt(),
            Self::Exp => value.exp(),
            Self::Log => value.ln(),
            Self::Log10 => value.log10(),
            Self::Sin => value.sin(),
            Self::Cos => value.cos(),
            Self::Tan => value.tan(),
            Self::Asin => value.asin(),
            Self::Acos => value.acos(),
            Self::Atan => value.atan(),
            Self::Sinh => value.sinh(),
            Self::Cosh => value.cosh(),
            Self::Tanh => value.tanh(),
            Self::Asinh => value.asinh(),
            Self::Acosh => value.acosh(),
            Self::Atanh => value.atanh(),
            Self::Erf => libm::erf(value),
            Self::Floor => value.floor(),
            Self::Ceil => value.ceil(),
        }
    }
}

impl Operator {
    /// The operator's value on its operands' values. NaN spreads, except from the branch of an
    /// `IfElse` that is not taken. `Variable` and `Linear` need more than operands and give NaN.
    #[inline]
    pub fn apply(
        self,
        mut operands: impl Iterator<Item = f64>,
        tables: &[Arc<LookupTable>],
    ) -> f64 {
        let mut next = || operands.next().unwrap_or(f64::NAN);
        match self {
            Self::Constant(value) => value,
            Self::Variable(_) | Self::Linear(_) => f64::NAN,
            Self::Divide => next() / next(),
            Self::PowerOf(2.0) => next().powi(2),
            Self::PowerOf(exponent) => next().powf(exponent),
            Self::Power => next().powf(next()),
            Self::Remainder => {
                let (dividend, divisor) = (next(), next());
                let remainder = dividend % divisor;
                if remainder * divisor < 0.0 { remainder + divisor } else { remainder + 0.0 }
            }
            Self::Atan2 => next().atan2(next()),
            Self::Function(function) => function.apply(next()),
            Self::Compare(comparison) => match (next(), next()) {
                (left, right) if left.is_nan() || right.is_nan() => f64::NAN,
                (left, right) => f64::from(comparison.holds(left, right)),
            },
            Self::IfElse => match (next(), next(), next()) {
                (0.0, _, otherwise) => otherwise,
                (condition, _, _) if condition.is_nan() => condition,
                (_, then, _) => then,
            },
            Self::Product => operands.product(),
            Self::Min => operands
                .fold(f64::INFINITY, |least, v| if v < least || v.is_nan() { v } else { least }),
            Self::Max => operands
                .fold(f64::NEG_INFINITY, |most, v| if v > most || v.is_nan() { v } else { most }),
            Self::Lookup(table) => tables[table as usize].get(operands),
            Self::Repeats => repeats(operands, &mut Vec::new()),
        }
    }
}

/// The value of `Operator::Repeats`, sorting in a buffer that the caller may keep.
pub fn repeats(values: impl Iterator<Item = f64>, sorted: &mut Vec<f64>) -> f64 {
    sorted.clear();
    sorted.extend(values);
    if sorted.iter().any(|value| value.is_nan()) {
        return f64::NAN;
    }
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64
}
