//! Reads expressions, which the file writes in prefix order, with a stack instead of recursion.

use saiteki_model::NodeId;

use super::operators::{Arity, Builder, PIECEWISE_LINEAR, arity};
use super::source::Source;
use crate::report::{Parsed, Quoted, refuse};

/// An operator that still waits for operands.
struct Pending {
    code: i64,
    /// Where its operands start on the stack, and where they will end.
    start: usize,
    end: usize,
}

pub struct Expressions {
    pub builder: Builder,
    variable_count: usize,
    /// The variables, and then the defined variables.
    pub leaves: Vec<Option<NodeId>>,
    pending: Vec<Pending>,
    stack: Vec<NodeId>,
}

impl Expressions {
    pub fn new(variable_count: usize, defined_count: usize) -> Self {
        let leaves = vec![None; variable_count + defined_count];
        Self {
            builder: Builder::default(),
            variable_count,
            leaves,
            pending: Vec::new(),
            stack: Vec::new(),
        }
    }

    /// Reads the number of a variable, defined or not.
    pub fn leaf(&mut self, source: &mut Source) -> Parsed<NodeId> {
        let index = source.index(self.leaves.len(), "variable")?;
        match self.leaves[index] {
            Some(node) => Ok(node),
            None if index < self.variable_count => {
                Ok(*self.leaves[index].insert(self.builder.variable(index)))
            }
            None => refuse!("the defined variable {index} is used before its V segment"),
        }
    }

    pub fn read(&mut self, source: &mut Source) -> Parsed<NodeId> {
        loop {
            self.read_item(source)?;
            while let Some(done) = self.pending.pop_if(|last| last.end == self.stack.len()) {
                let node = self.builder.apply(done.code, &self.stack[done.start..])?;
                self.stack.truncate(done.start);
                self.stack.push(node);
            }
            if let Some(node) = self.stack.pop_if(|_| self.pending.is_empty()) {
                return Ok(node);
            }
        }
    }

    fn read_item(&mut self, source: &mut Source) -> Parsed<()> {
        let node = match source.letter()? {
            b'n' => self.builder.constant(source.finite()?),
            b'l' => self.builder.constant(source.integer()? as f64),
            b's' => self.builder.constant(source.short_integer()? as f64),
            b'v' => self.leaf(source)?,
            b'o' => return self.open(source),
            b'f' | b'h' => refuse!("imported functions and strings are not supported"),
            other => {
                refuse!("{} does not start an expression", Quoted(&char::from(other).to_string()))
            }
        };
        self.stack.push(node);
        Ok(())
    }

    fn open(&mut self, source: &mut Source) -> Parsed<()> {
        let code = source.integer()?;
        let count = match arity(code) {
            Some(Arity::Fixed(count)) => count,
            Some(Arity::Listed) => {
                source.next_record()?;
                source.count()? * if code == PIECEWISE_LINEAR { 2 } else { 1 }
            }
            None => refuse!("the operator o{code} is not supported"),
        };
        if count == 0 {
            refuse!("the operator o{code} has no operands");
        }
        self.pending.push(Pending { code, start: self.stack.len(), end: self.stack.len() + count });
        Ok(())
    }
}
