//! Bounds in a signed form that treats lower and upper alike.
//!
//! Column `j` has two *slots*: slot `2j` stands for `x` and slot `2j + 1` for `-x`. Every bound
//! says that a slot is at least some value, so a larger value is always tighter.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bound {
    pub slot: u32,
    pub value: f64,
}

/// The slot whose bound limits `coefficient * x` from below.
#[inline]
pub fn slot_of(column: usize, coefficient: f64) -> usize {
    2 * column + usize::from(coefficient < 0.0)
}

/// The value of a slot at a point.
#[inline]
pub fn slot_value(slot: usize, x: &[f64]) -> f64 {
    if slot & 1 == 0 { x[slot / 2] } else { -x[slot / 2] }
}

impl Bound {
    pub fn lower(column: usize, value: f64) -> Self {
        Self { slot: 2 * column as u32, value }
    }

    pub fn upper(column: usize, value: f64) -> Self {
        Self { slot: 2 * column as u32 + 1, value: -value }
    }

    /// The two sides of a branching on a column at a value that is not whole.
    pub fn rounding(column: usize, value: f64, up: bool) -> Self {
        if up { Self::lower(column, value.ceil()) } else { Self::upper(column, value.floor()) }
    }

    /// For a binary column, its lower slot as a literal means one and its upper slot zero.
    pub fn literal(slot: usize) -> Self {
        Self { slot: slot as u32, value: if slot & 1 == 0 { 1.0 } else { 0.0 } }
    }

    #[inline]
    pub fn slot(self) -> usize {
        self.slot as usize
    }

    #[inline]
    pub fn column(self) -> usize {
        self.slot() / 2
    }

    pub fn is_upper(self) -> bool {
        self.slot & 1 == 1
    }

    /// The bound that holds exactly when this one, on an integer column, does not.
    pub fn negated(self) -> Self {
        Self { slot: self.slot ^ 1, value: 1.0 - self.value }
    }

    pub fn violation(self, x: &[f64]) -> f64 {
        self.value - slot_value(self.slot(), x)
    }
}
