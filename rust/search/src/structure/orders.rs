//! Finds the choices that a hard `AllDifferent` makes an arrangement, and whether the objective
//! prices each neighbouring pair of them alike. Then a reversal or an insertion changes only a few
//! links, whatever its length.

use std::collections::BTreeMap;

use saiteki_base::{Control, Lists, Reason};
use saiteki_model::{Graph, Model, NodeId, Operator, Tier};

use super::NONE;
use crate::compile::{Choices, Source};
use crate::network::Network;

/// A term of the objective with more nodes than this is not looked at as a link.
const LINK_NODES: usize = 64;
/// The table of link costs is made for at most this many positions.
const MOST_POSITIONS: usize = 4096;
/// How many of its cheapest partners a position is tried next to.
const NEIGHBOURS: usize = 8;
/// At how many pairs of positions each link is compared with the table.
const SAMPLES: usize = 4;

/// Choices with one domain that take different positions.
pub(crate) struct Order {
    /// Along the links if there are any, else as the model lists them.
    pub members: Vec<u32>,
    pub links: Option<Links>,
}

pub(crate) struct Links {
    /// The size of the domain. As a position it stands for what lies beyond an open end.
    pub outside: usize,
    /// Whether the last member links to the first.
    pub closed: bool,
    pub symmetric: bool,
    costs: Vec<f64>,
    pub neighbours: Lists<u32>,
}

pub(crate) struct Orders {
    pub list: Vec<Order>,
    /// The order of each choice and its rank there, or `NONE` twice.
    pub places: Vec<(u32, u32)>,
    /// For each slot, the seat that only one choice may hold, or `NONE`.
    pub seats: Vec<u32>,
    pub seat_count: usize,
}

impl Links {
    #[inline]
    pub fn cost(&self, from: usize, to: usize) -> f64 {
        self.costs[from * (self.outside + 1) + to]
    }
}

impl Orders {
    pub(super) fn new(
        model: &Model,
        network: &Network,
        factor: f64,
        barred: &mut [bool],
        control: &Control,
    ) -> Result<Self, Reason> {
        let choices = &network.choices;
        let (places, seats) = (vec![(NONE, NONE); choices.len()], vec![NONE; barred.len()]);
        let mut orders = Self { list: Vec::new(), places, seats, seat_count: 0 };
        for (&row, &node) in &model.rows.nonlinear {
            if model.graph.operator(node) == Operator::Repeats
                && model.rows.tier(row) == Tier::Hard
                && model.rows.upper[row] < 1.0
                && model.rows.matrix.span(row).is_empty()
            {
                control.check()?;
                orders.add(&model.graph, node, choices, barred);
            }
        }
        if !orders.list.is_empty() {
            let mut pairs = Pairs::new(model, network, &orders, factor);
            for order in &mut orders.list {
                pairs.link(order, control)?;
            }
            (0..orders.list.len()).for_each(|order| orders.rank(order));
        }
        Ok(orders)
    }

    fn rank(&mut self, order: usize) {
        for (rank, &choice) in (0..).zip(&self.list[order].members) {
            self.places[choice as usize] = (order as u32, rank);
        }
    }

    /// Bars the constants among the operands, and seats the choices unless one has a seat already.
    fn add(&mut self, graph: &Graph, node: NodeId, choices: &Choices, barred: &mut [bool]) {
        let (mut members, mut taken) = (Vec::new(), Vec::new());
        for &operand in graph.operands(node) {
            match source_of(graph, operand, choices) {
                Some(Source::Label(choice)) if choices.get(choice).tabulated => {
                    members.push(choice)
                }
                Some(Source::Fixed(label)) => taken.push(label),
                _ => {}
            }
        }
        for &choice in &members {
            let own = choices.get(choice);
            let slots = own.first_slot as usize..own.slope_slot() as usize;
            for position in taken.iter().filter_map(|&label| choices.position_of(choice, label)) {
                barred[slots.start + position] = true;
            }
            if barred[slots.clone()].iter().all(|&own| own) {
                barred[slots].fill(false);
            }
        }
        let mut distinct = members.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let is_free = |&choice: &u32| self.seats[choices.get(choice).first_slot as usize] == NONE;
        if members.len() > 1 && distinct.len() == members.len() && members.iter().all(is_free) {
            self.seat(members, choices);
        }
    }

    fn seat(&mut self, members: Vec<u32>, choices: &Choices) {
        let first = choices.labels(members[0]);
        let others =
            members.iter().map(|&choice| choices.labels(choice)).filter(|&own| own != first);
        let mut labels: Vec<f64> = others.clone().chain([first]).flatten().copied().collect();
        labels.sort_unstable_by(f64::total_cmp);
        labels.dedup();
        for &choice in &members {
            let slots = choices.get(choice).first_slot as usize..;
            for (slot, &label) in slots.zip(choices.labels(choice)) {
                self.seats[slot] =
                    (self.seat_count + labels.partition_point(|&own| own < label)) as u32;
            }
        }
        self.seat_count += labels.len();
        if others.count() == 0 && members.len() > 2 {
            self.list.push(Order { members, links: None });
            self.rank(self.list.len() - 1);
        }
    }
}

fn source_of(graph: &Graph, node: NodeId, choices: &Choices) -> Option<Source> {
    match graph.operator(node) {
        Operator::Variable(variable) => Some(choices.sources[variable as usize]),
        Operator::Constant(value) => Some(Source::Fixed(value)),
        _ => None,
    }
}

/// `root` and the nodes under it, ascending, unless they are many.
fn small_reach(graph: &Graph, root: NodeId) -> Option<Vec<NodeId>> {
    let (mut nodes, mut next) = (vec![root], 0);
    while let Some(&node) = nodes.get(next) {
        if nodes.len() + graph.operands(node).len() > LINK_NODES {
            return None;
        }
        nodes.extend(graph.operands(node));
        next += 1;
    }
    nodes.sort_unstable();
    nodes.dedup();
    Some(nodes)
}

type WeightedNodes = (f64, Vec<NodeId>);

/// The terms of the objective that depend on two members of one order.
struct Pairs<'a> {
    graph: &'a Graph,
    network: &'a Network,
    /// (weight, nodes) under both orders of the pair.
    terms: BTreeMap<(u32, u32), Vec<WeightedNodes>>,
    x: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> Pairs<'a> {
    fn new(model: &'a Model, network: &'a Network, orders: &Orders, factor: f64) -> Self {
        let (graph, choices) = (&model.graph, &network.choices);
        let x = choices.decode(model, &vec![0; choices.len()]);
        let mut terms: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let root = model.objectives.first().and_then(|objective| objective.nonlinear);
        let root = root.filter(|&root| matches!(graph.operator(root), Operator::Linear(_)));
        for (&term, weight) in
            root.iter().flat_map(|&own| graph.operands(own).iter().zip(graph.weights(own)))
        {
            let Some(nodes) = small_reach(graph, term) else { continue };
            let mut under: Vec<u32> = Vec::new();
            for &node in &nodes {
                if let Some(Source::Label(choice) | Source::Member { choice, .. }) =
                    source_of(graph, node, choices)
                    && !under.contains(&choice)
                {
                    under.push(choice);
                }
            }
            let order = |choice: u32| orders.places[choice as usize].0;
            if let [a, b] = under[..]
                && order(a) == order(b)
                && order(a) != NONE
            {
                for pair in [(a, b), (b, a)] {
                    terms.entry(pair).or_default().push((factor * weight, nodes.clone()));
                }
            }
        }
        Self { graph, network, terms, x, values: vec![0.0; graph.len()] }
    }

    fn partners(&self, choice: u32) -> impl Iterator<Item = u32> + '_ {
        self.terms.range((choice, 0)..=(choice, NONE)).map(|(pair, _)| pair.1)
    }

    /// The members along their links, if these form one path or one cycle through all of them.
    fn walk(&self, members: &[u32]) -> Option<Vec<u32>> {
        if members.iter().any(|&choice| self.partners(choice).nth(2).is_some()) {
            return None;
        }
        let end = members.iter().find(|&&choice| self.partners(choice).count() < 2);
        let (mut path, mut previous) = (vec![*end.unwrap_or(&members[0])], NONE);
        while let Some(next) = self.partners(path[path.len() - 1]).find(|&own| own != previous)
            && next != path[0]
        {
            previous = path[path.len() - 1];
            path.push(next);
        }
        (path.len() == members.len()).then_some(path)
    }

    fn cost(&mut self, pair: (u32, u32), positions: (usize, usize)) -> f64 {
        let choices = &self.network.choices;
        for (choice, position) in [(pair.0, positions.0), (pair.1, positions.1)] {
            self.x[choices.get(choice).variable as usize] = choices.label(choice, position);
        }
        let mut cost = 0.0;
        for (weight, nodes) in &self.terms[&pair] {
            for &node in nodes {
                self.values[node as usize] = self.graph.value(node, &self.x, &self.values);
            }
            cost += weight * self.values[nodes[nodes.len() - 1] as usize];
        }
        cost
    }

    fn link(&mut self, order: &mut Order, control: &Control) -> Result<(), Reason> {
        let (network, size) = (self.network, self.network.choices.get(order.members[0]).size);
        let Some(path) = self.walk(&order.members).filter(|_| size <= MOST_POSITIONS) else {
            return Ok(());
        };
        let (first, last) = (path[0], path[path.len() - 1]);
        let own_cost = |choice: u32, position| {
            network.costs[network.choices.get(choice).slot(position) as usize]
        };
        let mut costs = Vec::with_capacity((size + 1) * (size + 1));
        for from in 0..size {
            control.check()?;
            costs.extend((0..size).map(|to| self.cost((first, path[1]), (from, to))));
            costs.push(own_cost(last, from));
        }
        costs.extend((0..size).map(|to| own_cost(first, to)).chain([0.0]));
        let closed = self.terms.contains_key(&(last, first));
        let mut links =
            Links { outside: size, closed, symmetric: true, costs, neighbours: Lists::default() };
        let mut random = saiteki_base::Random::new(0);
        let pairs =
            path.windows(2).map(|pair| (pair[0], pair[1])).chain(closed.then_some((last, first)));
        let is_alike = pairs.flat_map(|pair| [pair; SAMPLES]).all(|pair| {
            let (from, to) = (random.below(size), random.below(size));
            self.cost(pair, (from, to)).to_bits() == links.cost(from, to).to_bits()
        });
        if is_alike {
            links.find_neighbours(control)?;
            order.links = Some(links);
        }
        order.members = path;
        Ok(())
    }
}

impl Links {
    fn find_neighbours(&mut self, control: &Control) -> Result<(), Reason> {
        for from in 0..self.outside {
            control.check()?;
            let others = (0..self.outside).filter(|&to| to != from);
            self.symmetric &= others.clone().all(|to| self.cost(from, to) == self.cost(to, from));
            let nearness = |to| (self.cost(from, to).min(self.cost(to, from)), to as u32);
            let mut others: Vec<(f64, u32)> = others.map(nearness).collect();
            others.sort_by(|first, second| first.0.total_cmp(&second.0));
            self.neighbours.push(others.iter().take(NEIGHBOURS).map(|own| own.1));
        }
        Ok(())
    }
}
