//! Derivatives against finite differences of the graph's own values.

use saiteki_base::{Control, Random, Reason};
use saiteki_derivatives::{Derivatives, Order};
use saiteki_linalg::SparseMatrix;
use saiteki_model::graph::{Comparison, Function};
use saiteki_model::{Graph, NodeId, Operator};

const SIZE: usize = 5;

fn variables(graph: &mut Graph, count: usize) -> Vec<NodeId> {
    (0..count as u32).map(|variable| graph.push(Operator::Variable(variable), &[])).collect()
}

fn single(graph: &Graph, size: usize, root: NodeId) -> Result<Derivatives, Reason> {
    let mut linear = SparseMatrix::new(size);
    linear.push_line([]);
    Derivatives::new(graph, &linear, &[Some(root)], Order::Second, &Control::default())
}

/// Every operator can occur. Only nodes of moderate value at `x` become operands.
fn random_graph(random: &mut Random, x: &[f64]) -> (Graph, Vec<NodeId>) {
    let (mut graph, mut values) = (Graph::default(), Vec::new());
    let mut usable = variables(&mut graph, SIZE);
    usable.extend(variables(&mut graph, 2));
    usable.push(graph.push(Operator::Constant(random.between(0.5, 2.0)), &[]));
    while usable.len() < 30 {
        let function = Function::from_name(Function::NAMES[random.below(Function::NAMES.len())]);
        let (operator, count) = match random.below(16) {
            0..=2 => (Operator::Linear(random.normal()), 1 + random.below(4)),
            3 | 4 => (Operator::Product, 1 + random.below(5)),
            5 => (Operator::Divide, 2),
            6 => (Operator::PowerOf([2.0, 3.0, -1.0, 0.5, 1.0, 0.0, 1.7][random.below(7)]), 1),
            7 => (Operator::Power, 2),
            8 => ([Operator::Atan2, Operator::Remainder][random.below(2)], 2),
            9 => ([Operator::Min, Operator::Max][random.below(2)], 3),
            10 => (Operator::IfElse, 3),
            11 => (Operator::Compare(Comparison::Less), 2),
            _ => (Operator::Function(function.unwrap()), 1),
        };
        let operands: Vec<_> = (0..count).map(|_| usable[random.below(usable.len())]).collect();
        let node = match operator {
            Operator::Linear(own) => {
                graph.push_linear(own, operands.iter().map(|&under| (under, random.normal())))
            }
            _ => graph.push(operator, &operands),
        };
        graph.evaluate(x, &mut values);
        let size = values[node as usize].abs();
        let exact = size == 1.0 && !matches!(operator, Operator::Compare(_));
        if (0.05..20.0).contains(&size) && !exact {
            usable.push(node);
        }
    }
    (graph, usable)
}

fn dense(matrix: &SparseMatrix) -> Vec<[f64; SIZE]> {
    let spread = |line| {
        let mut row = [0.0; SIZE];
        matrix.entries(line).for_each(|(column, value)| row[column] = value);
        row
    };
    (0..matrix.line_count()).map(spread).collect()
}

/// Whether `exact` is the slope of `function`. Vacuous where two step sizes disagree: at a kink.
fn agrees(exact: f64, mut function: impl FnMut(f64) -> f64, judged: &mut usize) -> bool {
    let [wide, narrow] = [1e-4, 1e-5].map(|step| (function(step) - function(-step)) / (2.0 * step));
    let scale = 1.0 + narrow.abs();
    let smooth = (wide - narrow).abs() < 1e-5 * scale;
    *judged += usize::from(smooth);
    !smooth || (exact - narrow).abs() < 1e-5 * scale
}

#[test]
fn random_graphs_agree_with_finite_differences() {
    let (mut judged, mut asked) = (0, 0);
    for seed in 0..1000 {
        let random = &mut Random::new(seed);
        let x: Vec<f64> = (0..SIZE).map(|_| random.between(-2.0, 2.0)).collect();
        let (graph, usable) = random_graph(random, &x);
        let roots: Vec<_> =
            usable.iter().rev().step_by(3).take(4).map(|&node| Some(node)).collect();
        let mut linear = SparseMatrix::new(SIZE);
        roots.iter().for_each(|_| linear.push_line([(random.below(SIZE), random.normal())]));
        let weights: Vec<f64> = roots.iter().map(|_| random.normal()).collect();
        let mut functions =
            Derivatives::new(&graph, &linear, &roots, Order::Second, &Control::default()).unwrap();
        functions.evaluate(&x);
        let jacobian = dense(functions.differentiate());
        let hessian = dense(functions.combine(&weights));
        for column in 0..SIZE {
            let moved = |step: f64| {
                let mut x = x.clone();
                x[column] += step;
                x
            };
            for (line, root) in roots.iter().enumerate() {
                let value = |step| {
                    let mut values = Vec::new();
                    graph.evaluate(&moved(step), &mut values);
                    values[root.unwrap() as usize] + linear.dot(line, &moved(step))
                };
                assert!(agrees(jacobian[line][column], value, &mut judged), "seed {seed}");
            }
            for row in 0..SIZE {
                let slope = |step| {
                    functions.evaluate(&moved(step));
                    functions.differentiate().combination(&weights)[row]
                };
                let entry = hessian[row.max(column)][row.min(column)];
                assert!(agrees(entry, slope, &mut judged), "seed {seed}");
            }
            asked += roots.len() + SIZE;
        }
    }
    assert!(judged > asked * 9 / 10, "{judged} of {asked}");
}

#[test]
fn a_graph_a_million_nodes_deep_is_differentiated() {
    let mut graph = Graph::default();
    let x = variables(&mut graph, 2);
    let mut node = x[0];
    for _ in 0..500_000 {
        let sine = graph.push(Operator::Function(Function::Sin), &[node]);
        node = graph.push_linear(0.0, [(sine, 0.5), (x[1], 1.0)]);
    }
    let mut functions = single(&graph, 2, node).unwrap();
    // The chain converges to the root of u = sin(u) / 2 + y.
    let root = functions.evaluate(&[0.3, 0.7])[0];
    let slope = 1.0 / (1.0 - 0.5 * root.cos());
    assert!((functions.differentiate().values[1] - slope).abs() < 1e-12);
    let curvature = -0.5 * root.sin() * slope.powi(3);
    assert!((functions.combine(&[1.0]).values[2] - curvature).abs() < 1e-12);
}

#[test]
fn a_running_sum_of_separable_terms_stays_sparse() {
    let mut graph = Graph::default();
    let x = variables(&mut graph, 200_000);
    let mut sum = x[0];
    for pair in x.windows(2) {
        let term = graph.push(Operator::Product, pair);
        sum = graph.push_linear(0.0, [(sum, 1.0), (term, 1.0)]);
    }
    assert_eq!(single(&graph, x.len(), sum).unwrap().hessian().nonzeros(), 2 * x.len() - 1);
    let square = graph.push(Operator::PowerOf(2.0), &[sum]);
    assert_eq!(single(&graph, x.len(), square).err(), Some(Reason::MemoryLimit));
}

#[test]
fn a_branch_not_taken_may_leave_its_domain() {
    let mut graph = Graph::default();
    let x = variables(&mut graph, 1)[0];
    let zero = graph.push(Operator::Constant(0.0), &[]);
    let positive = graph.push(Operator::Compare(Comparison::Less), &[zero, x]);
    let root = graph.push(Operator::Function(Function::Sqrt), &[x]);
    let square = graph.push(Operator::PowerOf(2.0), &[x]);
    let choice = graph.push(Operator::IfElse, &[positive, root, square]);
    let mut functions = single(&graph, 1, choice).unwrap();
    assert_eq!(functions.evaluate(&[-3.0]), [9.0]);
    assert_eq!(functions.differentiate().values, [-6.0]);
    assert_eq!(functions.combine(&[1.0]).values, [2.0]);
}
