//! A sparse matrix held both by rows and by columns, in which any entry can be added, changed or
//! removed. Lines are unsorted and never hold dead entries.

use saiteki_linalg::SparseMatrix;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Entry {
    index: u32,
    /// The place of the same entry within the crossing line.
    twin: u32,
    pub value: f64,
}

impl Entry {
    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }

    #[inline]
    pub fn pair(self) -> (usize, f64) {
        (self.index as usize, self.value)
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: usize,
    length: u32,
    capacity: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Lines {
    spans: Vec<Span>,
    entries: Vec<Entry>,
}

impl Lines {
    fn with_capacities(capacities: impl Iterator<Item = usize>) -> Self {
        let mut end = 0;
        let span = |capacity: usize| {
            end += capacity;
            Span { start: end - capacity, length: 0, capacity: capacity as u32 }
        };
        let spans = capacities.map(span).collect();
        Self { spans, entries: vec![Entry::default(); end] }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn len(&self, line: usize) -> usize {
        self.spans[line].length as usize
    }

    #[inline]
    pub fn line(&self, line: usize) -> &[Entry] {
        let span = self.spans[line];
        &self.entries[span.start..span.start + span.length as usize]
    }

    #[inline]
    pub fn iter(&self, line: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.line(line).iter().map(|entry| entry.pair())
    }

    #[inline]
    pub fn at(&self, line: usize, place: usize) -> (usize, f64) {
        self.line(line)[place].pair()
    }

    pub fn largest(&self, line: usize) -> f64 {
        self.iter(line).fold(0.0, |largest, (_, value)| value.abs().max(largest))
    }

    #[inline]
    fn entry_mut(&mut self, line: usize, place: u32) -> &mut Entry {
        &mut self.entries[self.spans[line].start + place as usize]
    }

    #[inline]
    fn push(&mut self, line: usize, entry: Entry) {
        if self.spans[line].length == self.spans[line].capacity {
            self.move_to_end(line);
        }
        let place = self.spans[line].length;
        self.spans[line].length += 1;
        *self.entry_mut(line, place) = entry;
    }

    #[cold]
    fn move_to_end(&mut self, line: usize) {
        let (span, start) = (&mut self.spans[line], self.entries.len());
        self.entries.extend_from_within(span.start..span.start + span.length as usize);
        (span.start, span.capacity) = (start, 2 * span.length + 2);
        self.entries.resize(start + span.capacity as usize, Entry::default());
    }

    /// Fills the gap with the last entry of the line, and tells that entry's twin.
    #[inline]
    fn remove(&mut self, crossing: &mut Self, line: usize, place: u32) {
        self.spans[line].length -= 1;
        let last_place = self.spans[line].length;
        if place != last_place {
            let last = *self.entry_mut(line, last_place);
            *self.entry_mut(line, place) = last;
            crossing.entry_mut(last.index(), last.twin).twin = place;
        }
    }

    fn clear(&mut self, crossing: &mut Self, line: usize) {
        for place in 0..self.len(line) {
            let entry = self.line(line)[place];
            crossing.remove(self, entry.index(), entry.twin);
        }
        self.spans[line].length = 0;
    }
}

#[derive(Debug, Default)]
pub(crate) struct Matrix {
    pub rows: Lines,
    pub columns: Lines,
    pub nonzeros: usize,
}

impl Matrix {
    pub fn new(columns: &SparseMatrix, row_count: usize) -> Self {
        let mut lengths = vec![0; row_count];
        columns.indices.iter().for_each(|&row| lengths[row as usize] += 1);
        let mut matrix = Self {
            rows: Lines::with_capacities(lengths.into_iter()),
            columns: Lines::with_capacities(columns.starts.windows(2).map(|w| w[1] - w[0])),
            nonzeros: 0,
        };
        for column in 0..columns.line_count() {
            for (row, value) in columns.entries(column).filter(|entry| entry.1 != 0.0) {
                matrix.insert(row, column, value);
            }
        }
        matrix
    }

    #[inline]
    fn insert(&mut self, row: usize, column: usize, value: f64) {
        let (in_row, in_column) = (self.rows.len(row) as u32, self.columns.len(column) as u32);
        self.rows.push(row, Entry { index: column as u32, twin: in_column, value });
        self.columns.push(column, Entry { index: row as u32, twin: in_row, value });
        self.nonzeros += 1;
    }

    /// The place of an entry within its row, found along the shorter of its two lines.
    #[inline]
    fn find(&self, row: usize, column: usize) -> Option<u32> {
        let (across, down) = (self.rows.line(row), self.columns.line(column));
        if across.len() <= down.len() {
            across.iter().position(|entry| entry.index() == column).map(|place| place as u32)
        } else {
            down.iter().find(|entry| entry.index() == row).map(|entry| entry.twin)
        }
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.find(row, column).map_or(0.0, |place| self.rows.line(row)[place as usize].value)
    }

    /// Replaces an entry, zero if absent, by `change` of it. Returns the old and the new value.
    #[inline]
    pub fn update(
        &mut self,
        row: usize,
        column: usize,
        change: impl FnOnce(f64) -> f64,
    ) -> (f64, f64) {
        let Some(place) = self.find(row, column) else {
            let new = change(0.0);
            if new != 0.0 {
                self.insert(row, column, new);
            }
            return (0.0, new);
        };
        let Entry { twin, value: old, .. } = *self.rows.entry_mut(row, place);
        let new = change(old);
        if new == 0.0 {
            self.rows.remove(&mut self.columns, row, place);
            self.columns.remove(&mut self.rows, column, twin);
            self.nonzeros -= 1;
        } else {
            self.rows.entry_mut(row, place).value = new;
            self.columns.entry_mut(column, twin).value = new;
        }
        (old, new)
    }

    pub fn clear_row(&mut self, row: usize) {
        self.nonzeros -= self.rows.len(row);
        self.rows.clear(&mut self.columns, row);
    }

    pub fn clear_column(&mut self, column: usize) {
        self.nonzeros -= self.columns.len(column);
        self.columns.clear(&mut self.rows, column);
    }
}
