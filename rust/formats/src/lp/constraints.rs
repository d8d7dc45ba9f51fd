//! Constraints: their shapes, their indicators and their names.

use saiteki_base::tolerance::normalized_bound;
use saiteki_model::{Indicator, Texts};

use super::UPPER_SIDE;
use super::expression::Expression;
use super::reader::Reader;
use super::scanner::Relation;
use crate::draft;
use crate::name_table::NameTable;
use crate::report::{Fault, Parsed, Quoted, refuse};

/// What is kept about the rows so far, beside the rows themselves.
#[derive(Default)]
pub struct Ledger {
    pub names: Texts,
    /// The variable and line of each indicator.
    pub switches: Vec<(usize, usize)>,
    labels: NameTable,
    /// The line of the latest row without a label, and how many such rows start on it.
    unlabelled: (usize, usize),
    /// The products of the latest row.
    latest_products: Vec<(u32, u32, f64)>,
}

impl Reader<'_> {
    pub fn take_constraint(&mut self) -> Parsed<()> {
        let line = self.scanner.line;
        let label = self.scanner.label();
        let mut sides = self.take_comparison(label.is_some())?;
        let mut indicator = None;
        if self.scanner.take("->") {
            let (&[(variable, 1.0)], true) = (&self.expression.linear[..], sides.0 == sides.1)
            else {
                refuse!("'->' must follow 'variable = 0' or 'variable = 1'");
            };
            let (variable, active) = (variable as usize, draft::indicator_value(sides.0)?);
            indicator = Some(Indicator { variable, active });
            self.ledger.switches.push((variable, line));
            sides = self.take_comparison(label.is_some())?;
        }
        self.check_line_end()?;
        self.expression
            .tidy()
            .and_then(|()| self.add_row(label, line, sides, indicator))
            .map_err(|fault| fault.on_line(line))
    }

    /// Reads `expression <= number`, `number <= expression` or `number <= expression <= number`,
    /// and returns the bounds on the expression less its constant.
    fn take_comparison(&mut self, is_labelled: bool) -> Parsed<(f64, f64)> {
        let line = self.scanner.line;
        let left = self.take_left_side()?;
        self.take_expression(false)?;
        let right = match self.scanner.relation() {
            Some(relation) => Some((relation, self.take_value()?)),
            None if left.is_some() => None,
            None => return Err(self.scanner.unexpected("a sign, or <=, >= or =")),
        };
        if let (Some((first, _)), Some((second, _))) = (left, right) {
            if first == Relation::Equal || first.reversed() != second {
                let cause = "the two relations of a range must point the same way";
                return Err(Fault::from(cause).on_line(line));
            }
            if !is_labelled && self.scanner.previous_line > line {
                self.warnings.add("long range", Some(line), || {
                    "a range without a label runs over several lines, and is read as one row".into()
                });
            }
        }
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for (relation, value) in left.into_iter().chain(right) {
            let sides = relation.sides(normalized_bound(value - self.expression.constant));
            (lower, upper) = (sides.0.unwrap_or(lower), sides.1.unwrap_or(upper));
        }
        Ok((lower, upper))
    }

    /// A number and a relation before the expression, turned round to follow it.
    fn take_left_side(&mut self) -> Parsed<Option<(Relation, f64)>> {
        let mut ahead = self.scanner;
        let Some((value, relation)) = ahead.bound()?.zip(ahead.relation()) else { return Ok(None) };
        let mut beyond = ahead;
        if beyond.bound()?.is_some() && beyond.starts_line() {
            // Two numbers, as in "0 >= 1": the first is the expression.
            return Ok(None);
        }
        self.scanner = ahead;
        Ok(Some((relation.reversed(), value)))
    }

    pub fn take_value(&mut self) -> Parsed<f64> {
        self.scanner.bound()?.ok_or_else(|| self.scanner.unexpected("a number after the relation"))
    }

    /// Terms after the right-hand side would otherwise pass for the start of the next row.
    fn check_line_end(&self) -> Parsed<()> {
        if self.scanner.starts_line() || self.scanner.at_label() {
            return Ok(());
        }
        let mut rest = self.scanner.rest().bytes();
        let stop = rest.find(|byte| b"<>=\n\\".contains(byte));
        if self.scanner.byte(0) != b';'
            && stop.is_some_and(|byte| b"<>=".contains(&byte))
            && self.scanner.at_name()
        {
            return Ok(());
        }
        Err(self.scanner.unexpected("the end of the line, since the right side is one number"))
    }

    fn add_row(
        &mut self,
        label: Option<&str>,
        line: usize,
        (lower, upper): (f64, f64),
        indicator: Option<Indicator>,
    ) -> Parsed<()> {
        let is_upper_side = label.is_some_and(|label| label.ends_with(UPPER_SIDE));
        if is_upper_side && lower == f64::NEG_INFINITY && self.join_upper_side(upper, indicator) {
            return Ok(());
        }
        self.name_row(label, line)?;
        let (rows, Expression { linear, products, .. }) = (&mut self.model.rows, &self.expression);
        let row =
            rows.push(linear.iter().map(|&(column, value)| (column as usize, value)), lower, upper);
        if !products.is_empty() {
            rows.nonlinear.insert(row, self.model.graph.push_products(products));
        }
        rows.indicators.extend(indicator.map(|indicator| (row, indicator)));
        self.ledger.latest_products.clone_from(products);
        Ok(())
    }

    /// Gives the latest row this upper bound, if it has none and the same terms.
    fn join_upper_side(&mut self, upper: f64, indicator: Option<Indicator>) -> bool {
        let rows = &mut self.model.rows;
        let Some(row) = rows.len().checked_sub(1) else { return false };
        let terms = self.expression.linear.iter().map(|&(column, value)| (column as usize, value));
        let is_same = rows.upper[row] == f64::INFINITY
            && rows.matrix.entries(row).eq(terms)
            && self.ledger.latest_products == self.expression.products
            && rows.indicators.get(&row) == indicator.as_ref();
        if is_same {
            rows.upper[row] = upper;
        }
        is_same
    }

    /// A row without a label is called "co" and its line number.
    fn name_row(&mut self, label: Option<&str>, line: usize) -> Parsed<()> {
        let made;
        let name = if let Some(label) = label {
            label
        } else {
            let count =
                if self.ledger.unlabelled.0 == line { self.ledger.unlabelled.1 + 1 } else { 1 };
            self.ledger.unlabelled = (line, count);
            made = if count == 1 { format!("co{line}") } else { format!("co{line}_{count}") };
            &made
        };
        if !self.ledger.labels.insert(name)?.1 {
            self.warnings.add("repeated label", Some(line), || {
                format!("more than one constraint is called {}", Quoted(name))
            });
        }
        self.ledger.names.push(name);
        Ok(())
    }
}
