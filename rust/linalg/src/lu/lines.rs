//! Sparse lines that can each grow, in one pool of memory.

/// Packed, so that a short line lies in one cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub index: u32,
    pub value: f64,
}

impl Entry {
    #[inline]
    pub fn new(index: usize, value: f64) -> Self {
        Self { index: index as u32, value }
    }

    #[inline]
    pub fn parts(self) -> (usize, f64) {
        (self.index as usize, self.value)
    }
}

/// A line is `start..end` of the pool, and may grow up to `limit` where it is.
#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Lines<T = Entry> {
    spans: Vec<Span>,
    pool: Vec<T>,
}

impl<T: Copy + Default> Lines<T> {
    /// Leaves `count` empty lines.
    pub fn reset(&mut self, count: usize) {
        self.spans.clear();
        self.spans.resize(count, Span::default());
        self.pool.clear();
    }

    /// Leaves one empty line for each of `rooms`, with room for that many items.
    pub fn reset_with_room(&mut self, rooms: impl Iterator<Item = u32>) {
        let mut limit = 0;
        self.spans.clear();
        self.spans.extend(rooms.map(|room| {
            let start = limit;
            limit += room;
            Span { start, end: start, limit }
        }));
        self.pool.resize(limit as usize, T::default());
    }

    pub fn copy_from(&mut self, source: &Self) {
        self.spans.clone_from(&source.spans);
        self.pool.clone_from(&source.pool);
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// All items, provided that the lines were only ever made by `stage` and `seal`.
    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.pool
    }

    pub fn pool_size(&self) -> usize {
        self.pool.len()
    }

    #[inline]
    pub fn length(&self, line: usize) -> usize {
        (self.spans[line].end - self.spans[line].start) as usize
    }

    #[inline]
    pub fn line(&self, line: usize) -> &[T] {
        let span = self.spans[line];
        &self.pool[span.start as usize..span.end as usize]
    }

    #[inline]
    pub fn line_mut(&mut self, line: usize) -> &mut [T] {
        let span = self.spans[line];
        &mut self.pool[span.start as usize..span.end as usize]
    }

    /// Adds an item to the line that the next `seal` will make.
    #[inline]
    pub fn stage(&mut self, item: T) {
        self.pool.push(item);
    }

    /// Makes a new line of the items staged since the pool had the size `start`.
    #[inline]
    pub fn seal(&mut self, start: usize) {
        let end = self.pool.len() as u32;
        self.spans.push(Span { start: start as u32, end, limit: end });
    }

    #[inline]
    pub fn push_empty_line(&mut self) {
        self.spans.push(Span::default());
    }

    #[inline]
    pub fn push(&mut self, line: usize, item: T) {
        if self.spans[line].end == self.spans[line].limit {
            self.relocate(line);
        }
        let span = &mut self.spans[line];
        self.pool[span.end as usize] = item;
        span.end += 1;
    }

    #[inline]
    pub fn swap_remove(&mut self, line: usize, place: usize) -> T {
        let span = &mut self.spans[line];
        span.end -= 1;
        let last = self.pool[span.end as usize];
        std::mem::replace(&mut self.pool[span.start as usize + place], last)
    }

    #[inline]
    pub fn clear_line(&mut self, line: usize) {
        self.spans[line].end = self.spans[line].start;
    }

    /// Moves a line to the end of the pool, with room to double.
    #[cold]
    fn relocate(&mut self, line: usize) {
        let (Span { start, end, .. }, moved) = (self.spans[line], self.pool.len() as u32);
        let length = end - start;
        self.pool.extend_from_within(start as usize..end as usize);
        let limit = moved + 2 * length + 4;
        self.pool.resize(limit as usize, T::default());
        self.spans[line] = Span { start: moved, end: moved + length, limit };
    }
}

impl Lines {
    /// Becomes the transpose of the square `source`, with some room to grow in each used line.
    pub fn transpose_from(&mut self, source: &Self, counts: &mut Vec<u32>) {
        counts.clear();
        counts.resize(source.count(), 0);
        source.pool.iter().for_each(|entry| counts[entry.index as usize] += 1);
        self.reset_with_room(counts.iter().map(|&count| count + count / 4 + count.min(1)));
        for line in 0..source.count() {
            for entry in source.line(line) {
                let span = &mut self.spans[entry.index as usize];
                self.pool[span.end as usize] = Entry::new(line, entry.value);
                span.end += 1;
            }
        }
    }
}
