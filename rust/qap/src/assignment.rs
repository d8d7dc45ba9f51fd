//! The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant, "A shortest
//! augmenting path algorithm for dense and sparse linear assignment problems").

const NONE: usize = usize::MAX;

/// A workspace with the latest solution. `cost - row_price - column_price` is never negative.
#[derive(Default)]
pub struct Assignment {
    pub column_of: Vec<usize>,
    pub row_price: Vec<f64>,
    pub column_price: Vec<f64>,
    row_of: Vec<usize>,
    distance: Vec<f64>,
    reached_from: Vec<usize>,
    /// The settled columns come first.
    columns: Vec<usize>,
}

impl Assignment {
    /// The least cost of the row-major `costs`. It is infinite if infinite entries cannot be avoided,
    /// and the solution is left unfinished as soon as the cost is known to pass `cutoff`.
    pub fn solve(&mut self, costs: &[f64], size: usize, cutoff: f64) -> f64 {
        for list in [&mut self.column_of, &mut self.row_of, &mut self.reached_from] {
            list.clear();
            list.resize(size, NONE);
        }
        self.row_price.clear();
        self.column_price.clear();
        self.column_price.resize(size, f64::INFINITY);
        for row in costs.chunks_exact(size.max(1)).take(size) {
            let least = row
                .iter()
                .fold(f64::INFINITY, |least, &cost| if cost < least { cost } else { least });
            self.row_price.push(least);
            self.column_price.iter_mut().zip(row).for_each(|(price, cost)| {
                *price = if cost - least < *price { cost - least } else { *price }
            });
        }
        let mut total: f64 = self.row_price.iter().chain(&self.column_price).sum();
        for row in 0..size {
            if total > cutoff || total == f64::INFINITY {
                break;
            }
            total += self.augment(costs, size, row);
        }
        total
    }

    /// Assigns `start`, and returns the rise of the prices' sum.
    fn augment(&mut self, costs: &[f64], size: usize, start: usize) -> f64 {
        self.distance.clear();
        self.distance.resize(size, f64::INFINITY);
        self.columns.clear();
        self.columns.extend(0..size);
        let (mut row, mut length, mut settled) = (start, 0.0, 0);
        let mut column = loop {
            let (base, own) = (length - self.row_price[row], &costs[row * size..][..size]);
            let mut nearest = settled;
            length = f64::INFINITY;
            for (place, &column) in self.columns.iter().enumerate().skip(settled) {
                let through = base + own[column] - self.column_price[column];
                if through < self.distance[column] {
                    (self.distance[column], self.reached_from[column]) = (through, row);
                }
                if self.distance[column] < length
                    || self.distance[column] == length && self.row_of[column] == NONE
                {
                    (length, nearest) = (self.distance[column], place);
                }
            }
            if length == f64::INFINITY {
                return length;
            }
            self.columns.swap(settled, nearest);
            row = self.row_of[self.columns[settled]];
            if row == NONE {
                break self.columns[settled];
            }
            settled += 1;
        };
        self.row_price[start] += length;
        for &passed in &self.columns[..settled] {
            self.row_price[self.row_of[passed]] += length - self.distance[passed];
            self.column_price[passed] -= length - self.distance[passed];
        }
        while column != NONE {
            self.row_of[column] = self.reached_from[column];
            column = std::mem::replace(&mut self.column_of[self.reached_from[column]], column);
        }
        length
    }
}
