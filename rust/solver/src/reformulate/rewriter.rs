//! Rewrites a graph, node by node, as affine forms of old and new variables.
//!
//! Any function of one variable with few values becomes a table over that variable's binaries.

use std::collections::BTreeMap;

use saiteki_base::Control;
use saiteki_linalg::SparseMatrix;
use saiteki_model::graph::{Comparison, Function};
use saiteki_model::{Graph, Kind, Model, NodeId, Operator};

use super::affine::Affine;
use super::builder::{Builder, Built, Choice};
use super::pressure::{Pressure, pressures};

/// The most entries of a table look-up by several variables.
const MOST_COMBINATIONS: usize = 100_000;

/// Nodes rewritten between looks at the clock.
const POLL_NODES: NodeId = 64;

/// A node as a function of one variable: its value at each of that variable's values.
#[derive(Clone)]
struct Tabulated {
    variable: Option<usize>,
    values: Vec<f64>,
}

pub(super) fn wholly_linear(
    original: &Model,
    most_variables: usize,
    control: &Control,
) -> Built<Model> {
    let mut rewriter = Rewriter::new(original);
    rewriter.check_continuous_operands()?;
    for (&variable, domain) in &original.variables.domains {
        let whole = domain.iter().all(|value| value.fract() == 0.0);
        if !whole || domain.windows(2).any(|pair| pair[1] - pair[0] != 1.0) {
            rewriter.builder.choice(variable);
        }
        let variables = &mut rewriter.builder.model.variables;
        variables.kind[variable] = if whole { Kind::Integer } else { Kind::Continuous };
        variables.lower[variable] = variables.lower[variable].max(domain[0]);
        variables.upper[variable] = variables.upper[variable].min(domain[domain.len() - 1]);
    }
    for node in 0..original.graph.len() as NodeId {
        let is_stopped = node % POLL_NODES == POLL_NODES - 1 && control.stop_reason().is_some();
        if is_stopped || rewriter.builder.model.variables.len() > most_variables {
            return Err("a model whose linear form is this large".into());
        }
        rewriter.rewrite(node)?;
    }
    rewriter.finish()
}

struct Rewriter<'a> {
    original: &'a Model,
    builder: Builder,
    pressures: Vec<Pressure>,
    tables: Vec<Option<Tabulated>>,
    /// For a tabulated node, filled in only when something needs it.
    forms: Vec<Option<Affine>>,
}

impl<'a> Rewriter<'a> {
    fn new(original: &'a Model) -> Self {
        let mut model = original.clone();
        model.graph = Graph::default();
        model.variables.names.pad_to(original.variables.len());
        let count = original.graph.len();
        Self {
            original,
            builder: Builder::new(model),
            pressures: pressures(original),
            tables: vec![None; count],
            forms: vec![None; count],
        }
    }

    /// Finds a curve in continuous variables before any work goes into the rest of the model.
    fn check_continuous_operands(&self) -> Built<()> {
        let (graph, kinds) = (&self.original.graph, &self.original.variables.kind);
        let mut is_continuous = Vec::with_capacity(graph.len());
        for node in 0..graph.len() as NodeId {
            let operands = graph.operands(node).iter().zip(graph.weights(node));
            let mut continuous =
                operands.filter(|own| *own.1 != 0.0 && is_continuous[*own.0 as usize]);
            let first = continuous.next().map(|own| *own.0);
            let culprit = match graph.operator(node) {
                Operator::Product => continuous.next().and(first),
                Operator::Function(Function::Abs) => None,
                Operator::Function(_) | Operator::PowerOf(_) | Operator::Divide => first,
                _ => None,
            };
            if let Some(operand) = culprit.filter(|_| self.pressures[node as usize].is_used()) {
                return Err(self.obstacle(operand));
            }
            is_continuous.push(match graph.operator(node) {
                Operator::Variable(variable) => kinds[variable as usize] == Kind::Continuous,
                _ => first.is_some(),
            });
        }
        Ok(())
    }

    fn rewrite(&mut self, node: NodeId) -> Built<()> {
        if self.pressures[node as usize].is_used() {
            self.tables[node as usize] = self.tabulate(node);
            let graph = &self.original.graph;
            let stays_affine = match graph.operator(node) {
                Operator::Variable(_) => true,
                Operator::Linear(_) => graph
                    .operands(node)
                    .iter()
                    .all(|&operand| self.forms[operand as usize].is_some()),
                _ => false,
            };
            if stays_affine || self.tables[node as usize].is_none() {
                self.forms[node as usize] = Some(self.build(node)?.merged());
            }
        }
        Ok(())
    }

    fn tabulate(&self, node: NodeId) -> Option<Tabulated> {
        let graph = &self.original.graph;
        let operator = graph.operator(node);
        if let Operator::Variable(variable) = operator {
            return Some(Tabulated {
                variable: Some(variable as usize),
                values: self.builder.values(variable as usize)?,
            });
        }
        let operands: Vec<&Tabulated> = graph
            .operands(node)
            .iter()
            .map(|&operand| self.tables[operand as usize].as_ref())
            .collect::<Option<_>>()?;
        let varying = operands.iter().find(|table| table.variable.is_some());
        let (variable, count) =
            varying.map_or((None, 1), |table| (table.variable, table.values.len()));
        if operands.iter().any(|table| table.variable.is_some() && table.variable != variable) {
            return None;
        }
        let value = |case: usize| {
            let inputs = operands
                .iter()
                .map(|table| table.values[if table.variable.is_some() { case } else { 0 }]);
            match operator {
                Operator::Linear(constant) => {
                    constant + inputs.zip(graph.weights(node)).map(|(v, w)| v * w).sum::<f64>()
                }
                _ => operator.apply(inputs, &graph.tables),
            }
        };
        Some(Tabulated { variable, values: (0..count).map(value).collect() })
    }

    /// Values that a node can take, unless they are too many to list. Some may be repeated.
    fn values(&self, node: NodeId) -> Option<Vec<f64>> {
        match (&self.tables[node as usize], &self.forms[node as usize]) {
            (Some(table), _) => Some(table.values.clone()),
            _ if matches!(self.original.graph.operator(node), Operator::Compare(_)) => {
                Some(vec![0.0, 1.0])
            }
            (None, form) => self.builder.whole_values(form.as_ref()?),
        }
    }

    /// A switch for each distinct value of a node.
    fn choice(&mut self, node: NodeId) -> Option<Choice> {
        let Some(Tabulated { variable, values }) = self.tables[node as usize].clone() else {
            let form = self.forms[node as usize].clone()?;
            return self.builder.choice_among(self.values(node)?, form).into();
        };
        let Some(variable) = variable else { return Some(vec![(values[0], Affine::number(1.0))]) };
        let mut cases: Choice = values
            .into_iter()
            .zip(self.builder.choice(variable)?)
            .map(|(value, own)| (value, own.1))
            .collect();
        cases.sort_by(|first, second| first.0.total_cmp(&second.0));
        let runs = cases.chunk_by(|first, second| first.0 == second.0);
        Some(
            runs.map(|run| {
                (run[0].0, run.iter().fold(Affine::default(), |sum, case| sum.plus(1.0, &case.1)))
            })
            .collect(),
        )
    }

    /// The sum of each value times its switch. A case without a value is ruled out.
    fn weighted(&mut self, cases: impl Iterator<Item = (f64, Affine)>) -> Built<Affine> {
        let graph = &self.original.graph;
        let mut sum = Affine::default();
        for (value, switch) in cases {
            if value.is_finite() {
                sum = sum.plus(value, &switch);
            } else if (0..graph.len())
                .any(|node| graph.operator(node as NodeId) == Operator::IfElse)
            {
                // It may lie in a branch that is not taken, and then must not be ruled out.
                return Err(
                    "a function that is undefined for some values, in a model with IfElse".into()
                );
            } else {
                self.builder.require(switch, 0.0, 0.0);
            }
        }
        Ok(sum.merged())
    }

    fn form(&mut self, node: NodeId) -> Built<Affine> {
        if self.forms[node as usize].is_none() {
            let choice = self.choice(node).unwrap_or_default();
            self.forms[node as usize] = Some(self.weighted(choice.into_iter())?);
        }
        Ok(self.forms[node as usize].clone().unwrap_or_default())
    }

    fn forms(&mut self, nodes: &[NodeId]) -> Built<Vec<Affine>> {
        nodes.iter().map(|&node| self.form(node)).collect()
    }

    fn build(&mut self, node: NodeId) -> Built<Affine> {
        let graph = &self.original.graph;
        let (operands, pressure) = (graph.operands(node), self.pressures[node as usize]);
        match graph.operator(node) {
            Operator::Variable(variable) => Ok(Affine::variable(variable as usize)),
            Operator::Linear(constant) => {
                let forms = self.forms(operands)?;
                Ok(forms
                    .iter()
                    .zip(graph.weights(node))
                    .fold(Affine::number(constant), |sum, (form, &weight)| sum.plus(weight, form)))
            }
            Operator::Max => {
                let forms = self.forms(operands)?;
                self.builder.greatest(&forms, pressure.up)
            }
            Operator::Min => {
                let negated: Vec<Affine> =
                    self.forms(operands)?.iter().map(|form| form.times(-1.0)).collect();
                Ok(self.builder.greatest(&negated, pressure.down)?.times(-1.0))
            }
            Operator::Function(Function::Abs) => {
                let form = self.form(operands[0])?;
                self.builder.greatest(&[form.times(-1.0), form], pressure.up)
            }
            Operator::IfElse => {
                let condition =
                    self.choice(operands[0]).ok_or("a condition on continuous variables")?;
                let [then, otherwise] = [self.form(operands[1])?, self.form(operands[2])?];
                self.weighted(condition.iter().cloned())?;
                let cases = condition.into_iter().map(|(value, switch)| {
                    (switch, if value == 0.0 { otherwise.clone() } else { then.clone() })
                });
                self.builder.selected(&cases.collect::<Vec<_>>())
            }
            Operator::Product => self.product(operands),
            Operator::Repeats if !pressure.up => self.repeats(operands),
            Operator::Compare(comparison) => self
                .compare(comparison, operands)
                .or_else(|cause| self.by_cases(node).map_err(|_| cause)),
            _ => self.by_cases(node),
        }
    }

    /// All factors but one must have few values.
    fn product(&mut self, operands: &[NodeId]) -> Built<Affine> {
        let mut factors = operands.to_vec();
        factors.sort_by_cached_key(|&factor| {
            self.values(factor).map_or(usize::MAX, |values| values.len())
        });
        let Some(widest) = factors.pop() else { return Ok(Affine::number(1.0)) };
        let mut product = self.form(widest)?;
        for choice in self.choices(&factors)? {
            self.weighted(choice.iter().cloned())?;
            let cases: Vec<_> = choice
                .into_iter()
                .filter(|case| case.0.is_finite())
                .map(|(value, switch)| (switch, product.times(value).merged()))
                .collect();
            product = self.builder.selected(&cases)?;
        }
        Ok(product)
    }

    fn compare(&mut self, comparison: Comparison, operands: &[NodeId]) -> Built<Affine> {
        let excess = self.form(operands[1])?.plus(-1.0, &self.form(operands[0])?).merged();
        if !self.builder.is_whole(&excess) {
            return Err(
                "a comparison of values that are not whole numbers, which has no exact linear form"
                    .into(),
            );
        }
        let at_least = |builder: &mut Builder, least: f64| {
            builder.is_nonnegative(&excess.clone().plus(-least, &Affine::number(1.0)))
        };
        let builder = &mut self.builder;
        Ok(match comparison {
            Comparison::LessOrEqual => at_least(builder, 0.0)?,
            Comparison::Less => at_least(builder, 1.0)?,
            Comparison::Equal => at_least(builder, 0.0)?.plus(-1.0, &at_least(builder, 1.0)?),
            Comparison::NotEqual => Affine::number(1.0)
                .plus(-1.0, &at_least(builder, 0.0)?)
                .plus(1.0, &at_least(builder, 1.0)?),
        })
    }

    fn choices(&mut self, operands: &[NodeId]) -> Built<Vec<Choice>> {
        operands
            .iter()
            .map(|&operand| self.choice(operand).ok_or_else(|| self.obstacle(operand)))
            .collect()
    }

    fn repeats(&mut self, operands: &[NodeId]) -> Built<Affine> {
        let mut counts: BTreeMap<u64, Affine> = BTreeMap::new();
        for choice in self.choices(operands)? {
            self.weighted(choice.iter().cloned())?;
            for (value, switch) in choice {
                let count = counts.entry((value + 0.0).to_bits()).or_insert(Affine::number(-1.0));
                *count = std::mem::take(count).plus(1.0, &switch);
            }
        }
        let mut total = Affine::default();
        for count in counts.into_values() {
            total = total.plus(1.0, &self.builder.greatest(&[count, Affine::default()], false)?);
        }
        Ok(total)
    }

    /// Any operator, as a table over all combinations of its operands' values.
    fn by_cases(&mut self, node: NodeId) -> Built<Affine> {
        let graph = &self.original.graph;
        let choices = self.choices(graph.operands(node))?;
        let count =
            choices.iter().try_fold(1usize, |count, choice| count.checked_mul(choice.len()));
        let count = count
            .filter(|&count| count <= MOST_COMBINATIONS)
            .ok_or("a term with too many combinations of values to list")?;
        let value = |position: usize| {
            let mut stride = count;
            let inputs = choices.iter().map(|choice| {
                stride /= choice.len();
                choice[position / stride % choice.len()].0
            });
            graph.operator(node).apply(inputs, &graph.tables)
        };
        let picks = self.builder.combinations(&choices);
        self.weighted(picks.into_iter().enumerate().map(|(position, pick)| (value(position), pick)))
    }

    fn obstacle(&self, node: NodeId) -> String {
        let graph = &self.original.graph;
        let variable = graph.variables_under(node).next();
        format!(
            "a nonlinear term in '{}'",
            variable.map_or_else(String::new, |variable| self.original.variables.name(variable))
        )
    }

    /// Puts each root's affine form in place of its node.
    fn finish(mut self) -> Built<Model> {
        let original = self.original;
        let roots = original.rows.nonlinear.iter().map(|(&row, &node)| Ok((row, self.form(node)?)));
        let roots: BTreeMap<usize, Affine> = roots.collect::<Built<_>>()?;
        let nodes = original.objectives.iter().map(|objective| objective.nonlinear);
        let objectives: Vec<Option<Affine>> =
            nodes.map(|node| node.map(|node| self.form(node)).transpose()).collect::<Built<_>>()?;

        let mut model = self.builder.model;
        let (rows, mut matrix) = (&mut model.rows, SparseMatrix::new(model.variables.len()));
        for row in 0..rows.len() {
            let own = Affine { constant: 0.0, terms: rows.matrix.entries(row).collect() };
            let whole =
                roots.get(&row).into_iter().fold(own, |own, root| own.plus(1.0, root).merged());
            rows.lower[row] -= whole.constant;
            rows.upper[row] -= whole.constant;
            matrix.push_line(whole.terms);
        }
        rows.matrix = matrix;
        rows.nonlinear.clear();
        for (objective, form) in model.objectives.iter_mut().zip(objectives) {
            let form = form.unwrap_or_default();
            objective.nonlinear = None;
            objective.constant += form.constant;
            form.terms
                .into_iter()
                .for_each(|(variable, weight)| objective.linear[variable] += weight);
        }
        model.variables.domains.clear();
        Ok(model)
    }
}
