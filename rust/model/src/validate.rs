//! Checks that a model is well formed, so that no engine has to.

use saiteki_base::{Error, Result};

use crate::{Kind, Model, are_crossed};

fn refuse(message: String) -> Result<()> {
    Err(Error::Model(message))
}

impl Model {
    /// Refuses NaN and infinite data by name. Crossed hard bounds are no error, but infeasible.
    pub fn validate(&self) -> Result<()> {
        self.validate_variables()?;
        self.validate_rows()?;
        self.validate_objectives()?;
        self.validate_matrices()?;
        for set in &self.ordered_sets {
            if !set.members.is_sorted_by(|first, second| first.1 < second.1) {
                return refuse(format!(
                    "the weights of the ordered set '{}' must be distinct numbers",
                    set.name
                ));
            }
        }
        Ok(())
    }

    fn validate_variables(&self) -> Result<()> {
        let variables = &self.variables;
        for variable in 0..variables.len() {
            if variables.lower[variable].is_nan() || variables.upper[variable].is_nan() {
                return refuse(format!(
                    "a bound of variable '{}' is NaN",
                    variables.name(variable)
                ));
            }
            if variables.start_of(variable).is_some_and(f64::is_infinite) {
                return refuse(format!(
                    "the start of variable '{}' is infinite",
                    variables.name(variable)
                ));
            }
        }
        Ok(())
    }

    fn validate_rows(&self) -> Result<()> {
        let (rows, variables) = (&self.rows, &self.variables);
        for row in 0..rows.len() {
            if let Some((variable, value)) =
                rows.matrix.entries(row).find(|(_, value)| !value.is_finite())
            {
                let (variable, row) = (variables.name(variable), rows.name(row));
                return refuse(format!(
                    "the coefficient of '{variable}' in constraint '{row}' is {value}"
                ));
            }
            if rows.lower[row].is_nan() || rows.upper[row].is_nan() {
                return refuse(format!("a bound of constraint '{}' is NaN", rows.name(row)));
            }
        }
        for (&row, softness) in &rows.softness {
            let (lower, upper) = (rows.lower[row], rows.upper[row]);
            if are_crossed(lower, upper) {
                let (tier, row) = (softness.tier.name().replace('_', "-"), rows.name(row));
                return refuse(format!(
                    "the {tier} constraint '{row}' has lower bound {lower} and upper bound {upper}, so no value meets it"
                ));
            }
            if let Some(weight) =
                softness.weight.filter(|weight| !(0.0..f64::INFINITY).contains(weight))
            {
                let row = rows.name(row);
                return refuse(format!(
                    "the weight of constraint '{row}' is {weight}: it must be finite and not negative"
                ));
            }
        }
        for (&row, indicator) in &rows.indicators {
            let switch = indicator.variable;
            if variables.kind[switch] != Kind::Integer
                || variables.lower[switch] < 0.0
                || variables.upper[switch] > 1.0
            {
                let (switch, row) = (variables.name(switch), rows.name(row));
                return refuse(format!(
                    "'{switch}' switches constraint '{row}', so it must be a binary variable"
                ));
            }
        }
        Ok(())
    }

    fn validate_matrices(&self) -> Result<()> {
        for matrix in &self.matrices {
            for (entry, (row, column)) in matrix.places.iter().enumerate() {
                let mut numbers =
                    matrix.linear.line(entry).1.iter().chain([&matrix.constants[entry]]);
                if let Some(number) = numbers.find(|number| !number.is_finite()) {
                    let name = &matrix.name;
                    return refuse(format!(
                        "entry ({row}, {column}) of matrix '{name}' holds {number}"
                    ));
                }
            }
        }
        Ok(())
    }

    fn validate_objectives(&self) -> Result<()> {
        for objective in &self.objectives {
            if let Some(variable) = objective.linear.iter().position(|cost| !cost.is_finite()) {
                let (name, cost) = (self.variables.name(variable), objective.linear[variable]);
                return refuse(format!(
                    "the coefficient of '{name}' in objective '{}' is {cost}",
                    objective.name
                ));
            }
            if !objective.constant.is_finite() {
                return refuse(format!(
                    "the constant of objective '{}' is {}",
                    objective.name, objective.constant
                ));
            }
        }
        Ok(())
    }
}
