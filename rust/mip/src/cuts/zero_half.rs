//! Zero-half cuts: half the sum of integer rows, rounded down. The rows are found by elimination
//! modulo two, as in Koster, Zymolka and Kutschka, "Algorithms to separate {0, 1/2}-Chvátal-Gomory
//! cuts".

use super::Family;
use super::generator::Generator;
use super::view::View;
use crate::tolerance::SLACK;

const MOST_ROWS: usize = 1500;
const MOST_CUTS: usize = 100;

/// A sum whose slack reaches one gives no violated cut; near one it gives a weak cut.
const MOST_SLACK: f64 = 0.9;

/// A sum of rows modulo two.
#[derive(Clone)]
struct Parity {
    /// The odd columns among those away from their bounds, and then the rows summed.
    bits: Vec<u64>,
    odd_side: bool,
    slack: f64,
}

fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

fn is_odd(value: f64) -> bool {
    value as i64 & 1 == 1
}

impl Parity {
    fn has(&self, bit: usize) -> bool {
        self.bits[bit / 64] >> (bit % 64) & 1 == 1
    }

    fn flip(&mut self, bit: usize) {
        self.bits[bit / 64] ^= 1 << (bit % 64);
    }

    fn add(&mut self, other: &Self) {
        self.bits.iter_mut().zip(&other.bits).for_each(|(word, other)| *word ^= other);
        self.odd_side ^= other.odd_side;
        self.slack += other.slack;
    }
}

pub fn separate(view: &View, generator: &mut Generator, budget: u64) {
    let end = generator.work + budget;
    let count = view.column_count();
    let distance = |column: usize| view.distance(view.nearer_slot(column));
    let mut columns: Vec<usize> =
        (0..count).filter(|&column| view.whole[column] && distance(column) > SLACK).collect();
    columns.sort_by(|&first, &second| distance(second).total_cmp(&distance(first)));
    let mut places = vec![usize::MAX; count];
    columns.iter().enumerate().for_each(|(place, &column)| places[column] = place);
    let is_usable = |row: usize| {
        view.whole[count + row]
            && view.row_slack(row) < MOST_SLACK
            && view.row(row).0.iter().any(|&column| places[column as usize] != usize::MAX)
    };
    let mut rows: Vec<usize> = (0..view.row_count()).filter(|&row| is_usable(row)).collect();
    rows.sort_by_key(|&row| ((view.row_slack(row) * 1e3) as u64, view.row(row).0.len()));
    rows.truncate(MOST_ROWS);
    let column_words = columns.len().div_ceil(64);
    let words = column_words + rows.len().div_ceil(64);
    let mut sums: Vec<Parity> = rows.iter().map(|&row| parity(view, row, &places, words)).collect();
    sums.iter_mut().enumerate().for_each(|(index, sum)| sum.flip(64 * column_words + index));
    eliminate(&mut sums, columns.len(), &mut generator.work, end);

    let loss = |sum: &Parity| {
        let summed = ones(&sum.bits[column_words..]).map(|index| view.row_slack(rows[index]));
        summed.chain(ones(&sum.bits[..column_words]).map(|place| distance(columns[place]))).sum()
    };
    sums.retain(|sum| sum.odd_side);
    sums.iter_mut().for_each(|sum| sum.slack = loss(sum));
    sums.retain(|sum| sum.slack < MOST_SLACK);
    sums.sort_by_key(|sum| ((sum.slack * 10.0) as u64, ones(&sum.bits).count()));
    for sum in sums.iter().take(MOST_CUTS) {
        if generator.work > end + budget {
            break;
        }
        generator.start(view);
        for row in ones(&sum.bits[column_words..]).map(|index| rows[index]) {
            let at_upper = view.nearer_slot(count + row) & 1 == 1;
            generator.add_row(view, row, if at_upper { 0.5 } else { -0.5 });
        }
        generator.derive(view, 1.0, Family::ZeroHalf);
    }
}

/// One row, with every column measured from its nearer bound.
fn parity(view: &View, row: usize, places: &[usize], words: usize) -> Parity {
    let odd_limit = |variable: usize| is_odd(view.limits[view.nearer_slot(variable)]);
    let mut parity = Parity {
        bits: vec![0; words],
        odd_side: odd_limit(view.column_count() + row),
        slack: view.row_slack(row),
    };
    let (columns, values) = view.row(row);
    for (&column, _) in columns.iter().zip(values).filter(|(_, value)| is_odd(**value)) {
        parity.odd_side ^= odd_limit(column as usize);
        if places[column as usize] != usize::MAX {
            parity.flip(places[column as usize]);
        }
    }
    parity
}

/// Clears each column, the farthest from its bounds first, from all sums but one that is tight.
fn eliminate(sums: &mut [Parity], columns: usize, work: &mut u64, end: u64) {
    let mut is_pivot = vec![false; sums.len()];
    for column in 0..columns {
        *work += 2 * sums.len() as u64;
        let is_free = |&index: &usize| !is_pivot[index] && sums[index].has(column);
        let tightest =
            (0..sums.len()).filter(is_free).min_by_key(|&index| (sums[index].slack * 1e3) as u64);
        let Some(pivot) = tightest.filter(|&pivot| sums[pivot].slack < 0.5 * MOST_SLACK) else {
            continue;
        };
        is_pivot[pivot] = true;
        let added = sums[pivot].clone();
        for (index, sum) in sums.iter_mut().enumerate() {
            if index != pivot && sum.has(column) && (added.slack <= SLACK || !is_pivot[index]) {
                sum.add(&added);
                *work += 1 + added.bits.len() as u64 / 2;
            }
        }
        if *work > end {
            return;
        }
    }
}
