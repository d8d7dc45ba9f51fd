//! The sections after the constraints: bounds, kinds of variables, ordered sets and starting values.

use saiteki_model::OrderedSet;

use super::keywords::Section;
use super::reader::Reader;
use super::scanner::{Relation, Scanner};
use crate::report::{Fault, Parsed, Quoted};

/// Takes `S1::` or `S2::`, and returns the digit.
fn take_order(scanner: &mut Scanner) -> Option<usize> {
    let mut ahead = *scanner;
    let label = ahead.label()?;
    let order = 1 + ["S1", "S2"].iter().position(|kind| kind.eq_ignore_ascii_case(label))?;
    ahead.take(":").then(|| *scanner = ahead).map(|()| order)
}

/// Takes the opening of a set, and returns its name and order.
fn take_opening<'a>(scanner: &mut Scanner<'a>) -> Option<(&'a str, usize)> {
    if let Some(order) = take_order(scanner) {
        return Some(("", order));
    }
    let mut ahead = *scanner;
    let opening = (ahead.label()?, take_order(&mut ahead)?);
    *scanner = ahead;
    Some(opening)
}

impl Reader<'_> {
    pub fn take_bound(&mut self) -> Parsed<()> {
        let line = self.scanner.line;
        let left = self.take_left_bound()?;
        let column = self.take_variable()?.0;
        let mut ahead = self.scanner;
        let right = if let Some(relation) = self.scanner.relation() {
            Some(relation.sides(self.take_value()?))
        } else if left.is_some() {
            None
        } else if ahead.name().is_some_and(|word| word.eq_ignore_ascii_case("free")) {
            self.scanner = ahead;
            Some((Some(f64::NEG_INFINITY), Some(f64::INFINITY)))
        } else if self.scanner.at_end() {
            return Err(self.scanner.cut_short());
        } else {
            let name = Quoted(self.columns.names.name(column));
            let cause = format!("{name} is neither a keyword nor followed by <=, >=, = or FREE");
            return Err(Fault::from(cause).on_line(line));
        };
        for sides in left.into_iter().chain(right) {
            self.columns.bound(column, sides, line, &mut self.warnings);
        }
        Ok(())
    }

    fn take_left_bound(&mut self) -> Parsed<Option<(Option<f64>, Option<f64>)>> {
        let mut ahead = self.scanner;
        let Some(value) = ahead.bound()? else { return Ok(None) };
        let relation = ahead.relation();
        // In "inf <= 3" and "inf free", the word is a variable.
        if self.scanner.at_name() && (relation.is_none() || !ahead.at_name()) {
            return Ok(None);
        }
        let relation = relation.ok_or_else(|| ahead.unexpected("<=, >= or = after the bound"))?;
        self.scanner = ahead;
        Ok(Some(relation.reversed().sides(value)))
    }

    /// A variable that should have appeared before, since a new one is most often a misspelling.
    fn take_known_variable(&mut self) -> Parsed<usize> {
        let (column, is_new) = self.take_variable()?;
        if is_new {
            self.warnings.add("unused variable", Some(self.scanner.previous_line), || {
                let name = Quoted(self.columns.names.name(column));
                format!("{name} is not in the objective, a constraint or a bound: it is added")
            });
        }
        Ok(column)
    }

    pub fn take_kind(&mut self, section: Section) -> Parsed<()> {
        let column = self.take_known_variable()?;
        let stated = &mut self.columns.stated[column];
        stated.semi |= section == Section::Semis;
        stated.integer |= section != Section::Semis;
        stated.binary_by_default |= section == Section::Integers;
        if section == Section::Binaries {
            self.binaries.push(column);
        }
        Ok(())
    }

    /// Bounds narrow a binary variable, whichever section came first.
    pub fn settle_binaries(&mut self) {
        for &column in &self.binaries {
            let stated = &mut self.columns.stated[column];
            stated.lower = Some(stated.lower.unwrap_or(0.0).max(0.0));
            stated.upper = Some(stated.upper.unwrap_or(1.0).min(1.0));
        }
        for (column, stated) in self.columns.stated.iter().enumerate() {
            if stated.binary_by_default && stated.lower.or(stated.upper).is_none() {
                self.warnings.add("integers", None, || {
                    format!(
                        "{} is listed under INTEGERS with no bounds, so it is 0 or 1; some solvers \
                         leave it unbounded, as GENERALS does",
                        Quoted(self.columns.names.name(column))
                    )
                });
            }
        }
    }

    /// `name: S1:: x:1 y:2`, where the name may be left out.
    pub fn take_set(&mut self) -> Parsed<()> {
        let line = self.scanner.line;
        let Some((name, order)) = take_opening(&mut self.scanner) else {
            return Err(self.scanner.unexpected("an ordered set such as 'name: S1:: x:1 y:2'"));
        };
        let mut members = Vec::new();
        while self.scanner.at_label() && take_opening(&mut { self.scanner }).is_none() {
            let column = self.take_known_variable()?;
            if !self.scanner.take(":") {
                return Err(self.scanner.unexpected("':' and a weight"));
            }
            members.push((column, self.scanner.finite("a weight")?));
        }
        self.sets.push((line, OrderedSet { name: name.into(), order, members }));
        Ok(())
    }

    pub fn take_start(&mut self) -> Parsed<()> {
        let column = self.take_known_variable()?;
        let before = self.scanner;
        if self.scanner.relation() != Some(Relation::Equal) {
            return Err(before.unexpected("'=' and a starting value"));
        }
        self.columns.starts.push((column, self.scanner.finite("a starting value")?));
        Ok(())
    }
}
