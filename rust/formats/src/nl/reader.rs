//! The segments of an .nl file, which may come in any order.

use std::collections::BTreeMap;

use saiteki_linalg::SparseMatrix;
use saiteki_model::{Kind, Model, NodeId, Objective, OrderedSet, Sense};

use super::expression::Expressions;
use super::header::Header;
use super::source::Source;
use crate::report::{Parsed, Quoted, Warnings, refuse};

struct Reader<'a, 'b> {
    header: &'a Header,
    source: &'a mut Source<'b>,
    expressions: Expressions,
    /// Of the algebraic rows, and then of the logical ones.
    bodies: Vec<Option<NodeId>>,
    objectives: Vec<Option<(Sense, NodeId)>>,
    row_bounds: Option<Vec<(f64, f64)>>,
    variable_bounds: Option<Vec<(f64, f64)>>,
    row_entries: Vec<(u32, u32, f64)>,
    objective_entries: Vec<(u32, u32, f64)>,
    start: Vec<f64>,
    /// The suffixes `sosno` and `ref`, by variable.
    set_numbers: BTreeMap<usize, f64>,
    set_weights: BTreeMap<usize, f64>,
}

pub fn read(header: &Header, source: &mut Source, warnings: &mut Warnings) -> Parsed<Model> {
    let mut reader = Reader {
        header,
        source,
        expressions: Expressions::new(header.variables, header.defined_variables),
        bodies: vec![None; header.rows + header.logical_rows],
        objectives: vec![None; header.objectives],
        row_bounds: (header.rows == 0).then(Vec::new),
        variable_bounds: (header.variables == 0).then(Vec::new),
        row_entries: Vec::new(),
        objective_entries: Vec::new(),
        start: Vec::new(),
        set_numbers: BTreeMap::new(),
        set_weights: BTreeMap::new(),
    };
    reader.source.next_record()?;
    while reader.source.bytes_left() > 0 {
        reader.segment()?;
        reader.source.next_record()?;
    }
    if reader.source.ends_in_mid_line() {
        warnings.add("end", None, || "the last line has no end: the file may be cut short".into());
    }
    if header.objectives > 1 {
        warnings.add("objectives", None, || {
            format!("only the first of the {} objectives is used", header.objectives)
        });
    }
    reader.assemble()
}

fn set_once<T>(slot: &mut Option<T>, value: T, letter: char, index: usize) -> Parsed<()> {
    if slot.replace(value).is_some() {
        refuse!("the segment {letter}{index} appears twice");
    }
    Ok(())
}

impl Reader<'_, '_> {
    fn segment(&mut self) -> Parsed<()> {
        let header = self.header;
        match self.source.letter()? {
            b'C' => self.body('C', 0, header.rows)?,
            b'L' => self.body('L', header.rows, header.logical_rows)?,
            b'O' => {
                let index = self.source.index(header.objectives, "objective")?;
                let sense =
                    if self.source.integer()? == 0 { Sense::Minimize } else { Sense::Maximize };
                let node = self.expressions.read(self.source)?;
                set_once(&mut self.objectives[index], (sense, node), 'O', index)?;
            }
            b'V' => self.defined_variable()?,
            b'J' => {
                let entries = self.linear_part(header.rows, "constraint")?;
                self.row_entries.extend(entries);
            }
            b'G' => {
                let entries = self.linear_part(header.objectives, "objective")?;
                self.objective_entries.extend(entries);
            }
            b'r' => self.row_bounds = Some(self.bounds(header.rows)?),
            b'b' => self.variable_bounds = Some(self.bounds(header.variables)?),
            b'x' => {
                for (variable, value) in self.pairs(header.variables, "variable")? {
                    self.start.resize(header.variables, f64::NAN);
                    self.start[variable] = value;
                }
            }
            b'd' => drop(self.pairs(header.rows, "constraint")?),
            b'k' | b'K' => {
                for _ in 0..self.source.count()? {
                    self.source.next_record()?;
                    self.source.integer()?;
                }
            }
            b'S' => self.suffix()?,
            b'F' => {
                (0..3).try_for_each(|_| self.source.integer().map(drop))?;
                refuse!("the imported function {} is not supported", Quoted(self.source.name()?));
            }
            other => refuse!("{} does not start a segment", Quoted(&char::from(other).to_string())),
        }
        Ok(())
    }

    fn body(&mut self, letter: char, first: usize, count: usize) -> Parsed<()> {
        let index = self.source.index(count, "constraint")?;
        let node = self.expressions.read(self.source)?;
        set_once(&mut self.bodies[first + index], node, letter, index)
    }

    fn defined_variable(&mut self) -> Parsed<()> {
        let index = self.source.index(self.expressions.leaves.len(), "variable")?;
        if index < self.header.variables {
            refuse!("V{index} defines an ordinary variable");
        }
        let count = self.source.count()?;
        self.source.integer()?;
        let mut terms = Vec::new();
        for _ in 0..count {
            self.source.next_record()?;
            terms.push((self.expressions.leaf(self.source)?, self.source.finite()?));
        }
        terms.push((self.expressions.read(self.source)?, 1.0));
        let node = self.expressions.builder.sum(terms.into_iter());
        set_once(&mut self.expressions.leaves[index], node, 'V', index)
    }

    /// A count, and that many values for some of `items` things of the kind `what`.
    fn pairs(&mut self, items: usize, what: &str) -> Parsed<Vec<(usize, f64)>> {
        let count = self.source.count()?;
        let pair = |_| {
            self.source.next_record()?;
            Ok((self.source.index(items, what)?, self.source.finite()?))
        };
        (0..count).map(pair).collect()
    }

    fn linear_part(
        &mut self,
        lines: usize,
        what: &str,
    ) -> Parsed<impl Iterator<Item = (u32, u32, f64)> + use<>> {
        let line = self.source.index(lines, what)? as u32;
        let pairs = self.pairs(self.header.variables, "variable")?;
        Ok(pairs.into_iter().map(move |(variable, value)| (line, variable as u32, value)))
    }

    fn bounds(&mut self, count: usize) -> Parsed<Vec<(f64, f64)>> {
        let source = &mut *self.source;
        let pair = |_| {
            Ok(match source.letter()? {
                b'0' => (source.bound()?, source.bound()?),
                b'1' => (f64::NEG_INFINITY, source.bound()?),
                b'2' => (source.bound()?, f64::INFINITY),
                b'3' => (f64::NEG_INFINITY, f64::INFINITY),
                b'4' => source.bound().map(|value| (value, value))?,
                b'5' => {
                    refuse!("complementarity constraints are not supported: write them as products")
                }
                other => {
                    refuse!("{} is not a kind of bound", Quoted(&char::from(other).to_string()))
                }
            })
        };
        (0..count).map(pair).collect()
    }

    fn suffix(&mut self) -> Parsed<()> {
        let (kind, count) = (self.source.integer()?, self.source.count()?);
        let (name, on_variables, real) = (self.source.name()?, kind & 3 == 0, kind & 4 != 0);
        for _ in 0..count {
            self.source.next_record()?;
            let item = self
                .source
                .index(if on_variables { self.header.variables } else { usize::MAX }, "variable")?;
            let value = if real { self.source.bound()? } else { self.source.integer()? as f64 };
            match name {
                "sosno" if on_variables && value != 0.0 => self.set_numbers.insert(item, value),
                "ref" if on_variables => self.set_weights.insert(item, value),
                _ => None,
            };
        }
        Ok(())
    }

    /// A positive number marks a set of order one, and a negative number one of order two.
    fn ordered_sets(&self) -> Vec<OrderedSet> {
        let mut sets = BTreeMap::<i64, Vec<(usize, f64)>>::new();
        for (&variable, &number) in &self.set_numbers {
            let weight = self.set_weights.get(&variable).copied().unwrap_or(0.0);
            sets.entry(number as i64).or_default().push((variable, weight));
        }
        let set = |(number, mut members): (i64, Vec<(usize, f64)>)| {
            members.sort_by(|a, b| a.1.total_cmp(&b.1));
            OrderedSet {
                name: format!("sos{number}"),
                order: if number > 0 { 1 } else { 2 },
                members,
            }
        };
        sets.into_iter().map(set).collect()
    }

    fn check_complete(&self) -> Parsed<()> {
        let header = self.header;
        if let Some(row) = self.bodies.iter().position(Option::is_none) {
            refuse!("the file is cut short: constraint {row} has no expression");
        }
        if let Some(objective) = self.objectives.iter().position(Option::is_none) {
            refuse!("the file is cut short: objective {objective} has no expression");
        }
        if self.row_bounds.is_none() || self.variable_bounds.is_none() {
            refuse!("the file is cut short: it lacks the bounds of its r or b segment");
        }
        let counts = [
            ('J', self.row_entries.len(), header.row_entries),
            ('G', self.objective_entries.len(), header.objective_entries),
        ];
        for (letter, found, announced) in counts {
            if found != announced {
                refuse!(
                    "the file is cut short or damaged: its {letter} segments have {found} entries, and its header announces {announced}"
                );
            }
        }
        Ok(())
    }

    fn assemble(mut self) -> Parsed<Model> {
        self.check_complete()?;
        let header = self.header;
        let mut model = Model {
            name: header.name.clone(),
            ordered_sets: self.ordered_sets(),
            ..Model::default()
        };
        let (variables, rows, builder) =
            (&mut model.variables, &mut model.rows, &self.expressions.builder);
        (variables.lower, variables.upper) = self.variable_bounds.into_iter().flatten().unzip();
        variables.kind = vec![Kind::Continuous; header.variables];
        variables.start = self.start;
        header.integer.iter().for_each(|group| variables.kind[group.clone()].fill(Kind::Integer));
        for variable in header.binary.clone() {
            variables.lower[variable] = variables.lower[variable].max(0.0);
            variables.upper[variable] = variables.upper[variable].min(1.0);
        }
        let truths = std::iter::repeat_n((1.0, 1.0), header.logical_rows);
        (rows.lower, rows.upper) = self.row_bounds.into_iter().flatten().chain(truths).unzip();
        rows.matrix = SparseMatrix::from_triplets(rows.len(), header.variables, &self.row_entries);
        for (row, &node) in self.bodies.iter().flatten().enumerate() {
            if let Some(constant) = builder.value_of(node) {
                rows.lower[row] -= constant;
                rows.upper[row] -= constant;
            } else {
                rows.nonlinear.insert(row, node);
            }
        }
        if let Some(&Some((sense, node))) = self.objectives.first() {
            let mut linear = vec![0.0; header.variables];
            self.objective_entries.retain(|entry| entry.0 == 0);
            self.objective_entries
                .iter()
                .for_each(|&(_, variable, cost)| linear[variable as usize] += cost);
            let constant = builder.value_of(node);
            let nonlinear = constant.is_none().then_some(node);
            model.objectives.push(Objective {
                name: "objective".into(),
                sense,
                constant: constant.unwrap_or(0.0),
                linear,
                nonlinear,
            });
        }
        if !model.is_linear() {
            model.graph = self.expressions.builder.graph;
        }
        Ok(model)
    }
}
