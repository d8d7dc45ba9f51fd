//! Templates from the modelling layer. `saiteki.modeling.template` writes what is read here.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use saiteki_base::Error;
use saiteki_expand::{Fold, Gather, Loop, Node, Operand, Part, Statement, TableSource, Template};
use saiteki_model::{Axis, Family, Labels, Softness, Tier};

use crate::errors::raise;
use crate::model::{Numbers, PyModel, bounds, kinds, sense};
use crate::project::RawProject;
use crate::watch::watch;

/// Nodes up to which a template cannot be deep enough to strain the stack of any thread.
const SMALL_TEMPLATE: usize = 32;

type Integers<'py> = PyReadonlyArray1<'py, i64>;
type RawPart<'py> = (Vec<(usize, usize)>, Option<Integers<'py>>, usize);
type RawLoop<'py> = (usize, Integers<'py>, Option<(RawPart<'py>, Integers<'py>)>);
/// A name and the positions of its axes.
type RawFamily = (String, Vec<usize>);

#[derive(FromPyObject)]
struct RawTemplate<'py> {
    operators: Vec<PyBackedStr>,
    numbers: Vec<f64>,
    closed: Vec<bool>,
    starts: Vec<usize>,
    /// A node, or for a variable the complement of `family << 32 | offset`.
    operands: Vec<i64>,
    weights: Vec<f64>,
    slot_count: usize,
    gathers: Vec<(usize, usize, Vec<RawPart<'py>>)>,
    loops: Vec<RawLoop<'py>>,
    folds: Vec<(PyBackedStr, Vec<usize>)>,
    tables: Vec<(Vec<Vec<f64>>, usize, Integers<'py>)>,
}

#[derive(FromPyObject)]
enum RawLabels<'py> {
    Integers(Integers<'py>),
    Texts(Vec<PyBackedStr>),
}

/// The first variable, their number, and the values.
type RawDomain = (usize, usize, Vec<f64>);
type RawEntry = (u32, u32, usize, usize);
type RawSoftness = (bool, bool, Option<usize>);
type RawRows = (
    RawFamily,
    Vec<usize>,
    usize,
    Option<usize>,
    Option<usize>,
    Option<RawSoftness>,
    Option<(usize, bool)>,
);

#[pyclass(name = "Template", module = "saiteki._core")]
pub struct PyTemplate {
    template: Template,
    statements: Vec<Statement>,
    axes: Vec<Arc<Axis>>,
    variable_families: Vec<Family>,
}

fn part((slots, positions, stride): RawPart) -> Part {
    Part { slots, positions: positions.map(|positions| positions.as_array().to_vec()), stride }
}

fn node(name: &str, number: f64) -> PyResult<Node> {
    Node::from_name(name, number)
        .ok_or_else(|| raise(Error::Internal(format!("unknown operator '{name}'"))))
}

fn slices<'a>(arrays: &'a [Numbers]) -> PyResult<Vec<&'a [f64]>> {
    arrays.iter().map(|array| Ok(array.as_slice()?)).collect()
}

impl PyTemplate {
    fn family(&self, (name, axes): RawFamily) -> Family {
        Family::Grid { name, axes: axes.into_iter().map(|axis| self.axes[axis].clone()).collect() }
    }
}

#[pymethods]
impl PyTemplate {
    #[new]
    fn new(raw: RawTemplate, family_starts: Vec<usize>) -> PyResult<Self> {
        let operand = |code: i64| match u32::try_from(code) {
            Ok(node) => Operand::Node(node),
            Err(_) => Operand::Member { family: (!code >> 32) as u32, offset: !code as u32 },
        };
        let loops = raw.loops.into_iter().map(|(slot, members, key)| Loop {
            slot,
            members: members.as_array().iter().map(|&member| member as u32).collect(),
            key: key.map(|(key, starts)| {
                (part(key), starts.as_array().iter().map(|&start| start as usize).collect())
            }),
        });
        let gathers = raw.gathers.into_iter();
        let folds = raw
            .folds
            .into_iter()
            .map(|(name, loops)| Ok(Fold { combine: node(&name, 0.0)?, loops }));
        let tables = raw.tables.into_iter();
        let template = Template {
            nodes: raw
                .operators
                .iter()
                .zip(raw.numbers)
                .map(|(name, number)| node(name, number))
                .collect::<PyResult<_>>()?,
            closed: raw.closed,
            starts: raw.starts,
            operands: raw.operands.into_iter().map(operand).collect(),
            weights: raw.weights,
            slot_count: raw.slot_count,
            gathers: gathers
                .map(|(source, offset, parts)| Gather {
                    source,
                    offset,
                    parts: parts.into_iter().map(part).collect(),
                })
                .collect(),
            loops: loops.collect(),
            folds: folds.collect::<PyResult<_>>()?,
            tables: tables
                .map(|(keys, source, positions)| TableSource {
                    keys,
                    source,
                    positions: positions.as_array().to_vec(),
                })
                .collect(),
            family_starts,
        };
        Ok(Self {
            template,
            statements: Vec::new(),
            axes: Vec::new(),
            variable_families: Vec::new(),
        })
    }

    /// Gives the labels of the axes that families refer to, and the names of the variables.
    fn name(&mut self, axes: Vec<(usize, Vec<RawLabels>)>, variables: Vec<RawFamily>) {
        let labels = |raw| match raw {
            RawLabels::Integers(integers) => Labels::Integers(integers.as_array().to_vec()),
            RawLabels::Texts(texts) => Labels::Texts(texts.iter().collect()),
        };
        let axis = |(size, components): (usize, Vec<_>)| {
            Arc::new(Axis { size, components: components.into_iter().map(labels).collect() })
        };
        self.axes = axes.into_iter().map(axis).collect();
        self.variable_families = variables.into_iter().map(|raw| self.family(raw)).collect();
    }

    fn add_rows(&mut self, raw: RawRows) {
        let (names, loops, body, lower, upper, softness, indicator) = raw;
        let softness = softness.map(|(semi_hard, quadratic, weight)| {
            (
                Softness {
                    tier: if semi_hard { Tier::SemiHard } else { Tier::Soft },
                    weight: None,
                    quadratic,
                },
                weight,
            )
        });
        let rows = saiteki_expand::Rows {
            names: self.family(names),
            loops,
            body,
            lower,
            upper,
            softness,
            indicator,
        };
        self.statements.push(Statement::Rows(rows));
    }

    fn add_objective(&mut self, raw: (String, bool, usize)) {
        self.statements.push(Statement::Objective(saiteki_expand::Objective {
            name: raw.0,
            sense: sense(raw.1),
            body: raw.2,
        }));
    }

    fn add_ordered_set(&mut self, raw: (RawFamily, Vec<usize>, usize, usize, Option<usize>)) {
        let (names, loops, order, members, weights) = raw;
        let set = saiteki_expand::OrderedSet {
            names: self.family(names),
            loops,
            order,
            members,
            weights,
        };
        self.statements.push(Statement::OrderedSet(set));
    }

    fn add_matrix(&mut self, raw: (RawFamily, Vec<usize>, Vec<String>, Vec<RawEntry>)) {
        let (names, loops, labels, entries) = raw;
        let matrix = saiteki_expand::Matrix { names: self.family(names), loops, labels, entries };
        self.statements.push(Statement::Matrix(matrix));
    }

    /// The model: `base` with the variables and statements added. `variables` are the bounds, kinds
    /// and starts of all variables, the base's included.
    /// An error has the position of its statement as `statement`.
    fn expand(
        &self,
        py: Python,
        name: String,
        base: Option<(PyRef<PyModel>, bool)>,
        variables: (Numbers, Numbers, PyReadonlyArray1<u8>, Numbers),
        structure: (Vec<RawDomain>, Option<RawProject>),
        data: Vec<Numbers>,
    ) -> PyResult<PyModel> {
        let mut model = base.as_ref().map(|(base, _)| base.0.clone()).unwrap_or_default();
        if base.is_some_and(|(_, keep_objectives)| !keep_objectives) {
            model.objectives.clear();
        }
        let (domains, project) = structure;
        model.name = name;
        model.project = project.map(crate::project::project).or(model.project);
        let own = &mut model.variables;

        own.names.pad_to(own.lower.len());
        self.variable_families.iter().for_each(|family| own.names.push(family.clone()));
        (own.lower, own.upper, own.kind) =
            (bounds(&variables.0), bounds(&variables.1), kinds(&variables.2));
        own.start = variables.3.as_array().to_vec();
        for (first, count, values) in domains {
            let values: Arc<[f64]> = values.into();
            own.domains.extend((first..first + count).map(|variable| (variable, values.clone())));
        }
        let count = own.len();
        model.rows.matrix.width = count;
        model.objectives.iter_mut().for_each(|objective| objective.linear.resize(count, 0.0));

        let data = slices(&data)?;
        let work = |control: &_| {
            saiteki_expand::expand(&self.template, &self.statements, &data, &mut model, control)
        };
        if let Err((statement, error)) =
            watch(py, self.template.stack_size(), None, work)?.whole()?
        {
            let error = raise(error);
            error.value(py).setattr("statement", statement)?;
            return Err(error);
        }
        Ok(PyModel(model))
    }

    /// The value of `node` at `x` for each turn of `loops`.
    fn tabulate<'py>(
        &self,
        node: usize,
        loops: Vec<usize>,
        data: Vec<Numbers>,
        x: Numbers<'py>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, data, x) = (x.py(), slices(&data)?, x.as_slice()?);
        let work =
            |control: &_| saiteki_expand::tabulate(&self.template, node, &loops, &data, x, control);
        // Starting a thread would cost more than a single small value does.
        let values = if self.template.loops.is_empty() && self.template.nodes.len() < SMALL_TEMPLATE
        {
            work(&saiteki_base::Control::default())
        } else {
            watch(py, self.template.stack_size(), None, work)?.whole()?
        };
        Ok(PyArray1::from_vec(py, values))
    }
}
