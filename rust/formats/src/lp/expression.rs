//! Sums of constants, linear terms and products, with or without square brackets.

use super::reader::Reader;
use crate::draft;
use crate::report::{Fault, Parsed, refuse};

#[derive(Default)]
pub struct Expression {
    pub constant: f64,
    pub linear: Vec<(u32, f64)>,
    pub products: Vec<(u32, u32, f64)>,
}

impl Expression {
    /// Sorts the terms, sums those that repeat and drops zeros.
    pub fn tidy(&mut self) -> Parsed<()> {
        self.linear.sort_by_key(|term| term.0);
        self.linear.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += next.1;
            }
            next.0 == kept.0
        });
        self.linear.retain(|term| term.1 != 0.0);
        if !self.constant.is_finite() || self.linear.iter().any(|term| !term.1.is_finite()) {
            refuse!("a coefficient or constant is infinite, which only a bound may be");
        }
        draft::merge_products(&mut self.products)
    }
}

impl Reader<'_> {
    /// Reads an expression, which may be empty, into `self.expression`.
    pub fn take_expression(&mut self, is_objective: bool) -> Parsed<()> {
        self.expression.constant = 0.0;
        self.expression.linear.clear();
        self.expression.products.clear();
        let mut is_first = true;
        while let Some(factor) = self.take_factor(std::mem::take(&mut is_first))? {
            if self.scanner.take("[") {
                self.take_brackets(factor, is_objective)?;
            } else {
                self.take_term(factor)?;
            }
        }
        Ok(())
    }

    /// The signs and number that open a term, or `None` where the sum ends.
    #[inline]
    fn take_factor(&mut self, is_first: bool) -> Parsed<Option<Factor>> {
        let sign = self.scanner.signs();
        if sign.is_none() && !is_first {
            return Ok(None);
        }
        let number = self.scanner.number()?;
        let value = sign.unwrap_or(1.0) * number.unwrap_or(1.0);
        if number.is_some() {
            return Ok(Some(Factor { value, needs_variable: self.scanner.take("*") }));
        }
        let goes_on = sign.is_some() || self.scanner.byte(0) == b'[' || self.at_variable();
        Ok(goes_on.then_some(Factor { value, needs_variable: true }))
    }

    /// Whether a name follows that is not a keyword or the label of the next statement.
    #[inline]
    fn at_variable(&self) -> bool {
        self.scanner.at_name()
            && !(self.scanner.starts_line()
                && (self.keyword().is_some() || self.scanner.at_label()))
    }

    #[inline]
    fn take_term(&mut self, factor: Factor) -> Parsed<()> {
        if !factor.needs_variable && !self.at_variable() {
            self.expression.constant += factor.value;
            return Ok(());
        }
        let first = self.take_variable()?.0 as u32;
        let second = if self.scanner.take("^") {
            if self.scanner.finite("the exponent 2")? != 2.0 {
                return Err(self.beyond_quadratic());
            }
            first
        } else if self.scanner.take("*") || self.at_variable() {
            self.take_variable()?.0 as u32
        } else {
            self.expression.linear.push((first, factor.value));
            return Ok(());
        };
        if matches!(self.scanner.byte(0), b'*' | b'^') || self.at_variable() {
            return Err(self.beyond_quadratic());
        }
        self.expression.products.push((first, second, factor.value));
        Ok(())
    }

    fn beyond_quadratic(&self) -> Fault {
        let cause = "a term may be a square or a product of two variables at most: is a sign \
                     missing, or a keyword misspelled?";
        Fault::from(cause).on_line(self.scanner.previous_line)
    }

    /// What follows `[`, up to the divisor after `]`.
    fn take_brackets(&mut self, outer: Factor, is_objective: bool) -> Parsed<()> {
        let constant = std::mem::take(&mut self.expression.constant);
        let (linear, products) = (self.expression.linear.len(), self.expression.products.len());
        let mut is_first = true;
        while let Some(factor) = self.take_factor(std::mem::take(&mut is_first))? {
            if self.scanner.byte(0) == b'[' {
                refuse!("square brackets cannot be nested");
            }
            self.take_term(factor)?;
        }
        if !self.scanner.take("]") {
            return Err(self.scanner.unexpected("a sign or ']'"));
        }
        let divisor =
            self.scanner.take("/").then(|| self.scanner.finite("a divisor")).transpose()?;
        if divisor == Some(0.0) {
            return Err(Fault::from("the divisor is zero").on_line(self.scanner.previous_line));
        }
        if divisor.is_none() && is_objective {
            self.warnings.add("no divisor", Some(self.scanner.previous_line), || {
                "the square brackets of the objective have no '/ 2', so they are not halved".into()
            });
        }
        let scale = |value: f64| value * outer.value / divisor.unwrap_or(1.0);
        let expression = &mut self.expression;
        expression.constant = constant + scale(expression.constant);
        expression.linear[linear..].iter_mut().for_each(|term| term.1 = scale(term.1));
        expression.products[products..].iter_mut().for_each(|term| term.2 = scale(term.2));
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Factor {
    value: f64,
    /// False after a bare number, which may be a constant term.
    needs_variable: bool,
}
