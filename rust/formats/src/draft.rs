//! The parts of a model that MPS and LP files state alike, while they are being read.

use saiteki_model::{Kind, OrderedSet, Variables, graph};

use crate::name_table::NameTable;
use crate::report::{Fault, Parsed, Quoted, Warnings, refuse};

/// What a file has said about a variable. Defaults depend on what it leaves unsaid.
#[derive(Clone, Copy, Default)]
pub struct Column {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub integer: bool,
    pub semi: bool,
    /// Whether the variable lies in [0, 1] if it is given no bound at all.
    pub binary_by_default: bool,
}

#[derive(Default)]
pub struct Columns {
    pub names: NameTable,
    pub stated: Vec<Column>,
    pub starts: Vec<(usize, f64)>,
}

impl Columns {
    pub fn len(&self) -> usize {
        self.stated.len()
    }

    /// The number of the variable, and whether it is new.
    #[inline]
    pub fn insert(&mut self, name: &str) -> Parsed<(usize, bool)> {
        let (column, is_new) = self.names.insert(name)?;
        if is_new {
            self.stated.push(Column::default());
        }
        Ok((column, is_new))
    }

    /// Sets the bounds that are `Some`. The last word on a bound holds.
    pub fn bound(
        &mut self,
        column: usize,
        (lower, upper): (Option<f64>, Option<f64>),
        line: usize,
        warnings: &mut Warnings,
    ) {
        let stated = &mut self.stated[column];
        for (side, slot, value) in
            [("lower", &mut stated.lower, lower), ("upper", &mut stated.upper, upper)]
        {
            if value.is_some_and(|value| slot.replace(value).is_some_and(|old| old != value)) {
                warnings.add("repeated bound", Some(line), || {
                    let name = Quoted(self.names.name(column));
                    format!("the {side} bound of {name} is given more than once: the last holds")
                });
            }
        }
    }

    pub fn finish(self, warnings: &mut Warnings) -> Variables {
        let mut variables = Variables::default();
        for (column, stated) in self.stated.iter().enumerate() {
            let (lower, upper) = match (stated.lower, stated.upper) {
                (None, None) if stated.binary_by_default => (0.0, 1.0),
                (None, Some(upper)) if upper < 0.0 => {
                    warnings.add("negative upper bound", None, || {
                        format!(
                            "{} has a negative upper bound and no lower bound, so its lower bound \
                             is minus infinity; some solvers keep 0",
                            Quoted(self.names.name(column))
                        )
                    });
                    (f64::NEG_INFINITY, upper)
                }
                (lower, upper) => (lower.unwrap_or(0.0), upper.unwrap_or(f64::INFINITY)),
            };
            variables.lower.push(lower);
            variables.upper.push(upper);
            variables.kind.push(match (stated.semi, stated.integer) {
                (false, false) => Kind::Continuous,
                (false, true) => Kind::Integer,
                (true, false) => Kind::SemiContinuous,
                (true, true) => Kind::SemiInteger,
            });
        }
        if !self.starts.is_empty() {
            variables.start = vec![f64::NAN; self.len()];
            self.starts.iter().for_each(|&(column, value)| variables.start[column] = value);
        }
        variables.names = self.names.into_texts().into();
        variables
    }
}

/// Orders the members of a set that opened on `line` by weight, and checks them.
pub fn finish_set((line, mut set): (usize, OrderedSet)) -> Parsed<OrderedSet> {
    let fault = |what| Fault::from(format!("the ordered set {} has {what}", Quoted(&set.name)));
    set.members.sort_by_key(|member| member.0);
    if set.members.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(fault("the same variable twice").on_line(line));
    }
    set.members.sort_by(|first, second| first.1.total_cmp(&second.1));
    if set.members.windows(2).any(|pair| pair[0].1 == pair[1].1) {
        if set.order == 2 {
            return Err(fault("two equal weights, so its order is undefined").on_line(line));
        }
        // The order of a set of type 1 does not change its meaning.
        set.members.iter_mut().zip(1..).for_each(|(member, place)| member.1 = f64::from(place));
    }
    Ok(set)
}

/// Whether an indicator's value asks for one, as opposed to zero.
pub fn indicator_value(value: f64) -> Parsed<bool> {
    if value != 0.0 && value != 1.0 {
        refuse!("the value of an indicator must be 0 or 1, not {value}");
    }
    Ok(value == 1.0)
}

/// Checks that the variable of an indicator stated on `line` turned out binary.
pub fn check_switch(variables: &Variables, switch: usize, line: usize) -> Parsed<()> {
    let (lower, upper) = (variables.lower[switch], variables.upper[switch]);
    if variables.kind[switch] == Kind::Integer && lower >= 0.0 && upper <= 1.0 {
        return Ok(());
    }
    let cause = format!("the indicator variable {} is not binary", Quoted(&variables.name(switch)));
    Err(Fault::from(cause).on_line(line))
}

/// Leaves each pair of variables once, in ascending order, and none with a weight of zero.
pub fn merge_products(products: &mut Vec<(u32, u32, f64)>) -> Parsed<()> {
    graph::merge_products(products);
    if products.iter().any(|term| !term.2.is_finite()) {
        refuse!("a quadratic coefficient is infinite");
    }
    Ok(())
}
