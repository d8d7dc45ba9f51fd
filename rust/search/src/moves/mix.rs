//! Shares the work among the neighbourhoods by what each has lately gained for its work, in the way
//! of Ropke and Pisinger, "An adaptive large neighborhood search heuristic for the pickup and
//! delivery problem with time windows".

use saiteki_base::Random;

use super::Kind;
use crate::structure::Structure;

/// Blocks move along this many axes at most.
const MOST_AXES: usize = 3;
/// The share of the work that is spread evenly, so that no neighbourhood is forgotten.
const EVEN_SHARE: f64 = 0.12;
/// How much of its record a neighbourhood keeps at each review.
const MEMORY: f64 = 0.9;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Neighbourhood {
    pub kind: Kind,
    /// Whether anchors come from violated rows.
    pub focused: bool,
    /// Whether a move starts an ejection chain.
    pub chained: bool,
}

#[derive(Clone, Copy, Default)]
struct Record {
    gain: f64,
    work: f64,
    /// The summed shares of this and all earlier neighbourhoods.
    cumulative: f64,
}

pub(crate) struct Mix {
    pub neighbourhoods: Vec<Neighbourhood>,
    records: Vec<Record>,
}

impl Mix {
    pub fn new(structure: &Structure) -> Self {
        let mut kinds = vec![Kind::Change, Kind::Swap];
        if !structure.orders.list.is_empty() {
            kinds.extend([Kind::Reverse, Kind::Insert]);
        }
        let axes = structure.grids.list.iter().map(|grid| grid.axes.len()).max();
        let axes = 0..axes.unwrap_or(0).min(MOST_AXES);
        for along in axes.clone() {
            kinds.extend([Kind::Fill(along), Kind::Slide(along), Kind::Trade(along)]);
            let others = axes.clone().filter(|&across| across != along);
            kinds.extend(others.map(|across| Kind::Exchange { along, across }));
        }
        let mut neighbourhoods = Vec::new();
        for kind in kinds {
            neighbourhoods.push(Neighbourhood { kind, focused: false, chained: false });
            if matches!(kind, Kind::Change | Kind::Fill(_) | Kind::Exchange { .. }) {
                neighbourhoods.push(Neighbourhood { kind, focused: false, chained: true });
                neighbourhoods.push(Neighbourhood { kind, focused: true, chained: true });
            }
        }
        let mut mix =
            Self { records: vec![Record::default(); neighbourhoods.len()], neighbourhoods };
        mix.review();
        mix
    }

    pub fn draw(&self, random: &mut Random) -> usize {
        let drawn = random.unit();
        self.records.partition_point(|own| own.cumulative <= drawn).min(self.records.len() - 1)
    }

    pub fn credit(&mut self, neighbourhood: usize, gain: f64, work: u64) {
        self.records[neighbourhood].gain += gain;
        self.records[neighbourhood].work += work as f64;
    }

    /// Sets the shares from the records.
    pub fn review(&mut self) {
        let rate = |own: &Record| own.gain / (own.work + 1.0) + f64::MIN_POSITIVE;
        let total: f64 = self.records.iter().map(rate).sum();
        let (even, mut cumulative) = (EVEN_SHARE / self.records.len() as f64, 0.0);
        for own in &mut self.records {
            cumulative += even + (1.0 - EVEN_SHARE) * (rate(own) / total);
            *own = Record { gain: MEMORY * own.gain, work: MEMORY * own.work, cumulative };
        }
    }
}
