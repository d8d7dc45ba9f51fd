//! Lines grouped by their count of entries, for the Markowitz search.

/// Circular doubly linked lists. The first nodes are the lines, and the rest head one count each.
#[derive(Debug, Clone, Default)]
pub(super) struct Buckets {
    /// (previous, next)
    links: Vec<(u32, u32)>,
    lines: usize,
}

impl Buckets {
    pub fn reset(&mut self, lines: usize, largest_count: usize) {
        self.lines = lines;
        self.links.clear();
        self.links.extend((0..=(lines + largest_count) as u32).map(|node| (node, node)));
    }

    /// Does nothing to a line that is in no list.
    #[inline]
    pub fn remove(&mut self, line: usize) {
        let (previous, next) = self.links[line];
        self.links[previous as usize].1 = next;
        self.links[next as usize].0 = previous;
        self.links[line] = (line as u32, line as u32);
    }

    #[inline]
    pub fn place(&mut self, line: usize, count: usize) {
        self.remove(line);
        let head = self.lines + count;
        let first = std::mem::replace(&mut self.links[head].1, line as u32);
        self.links[first as usize].0 = line as u32;
        self.links[line] = (head as u32, first);
    }

    #[inline]
    pub fn with_count(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let mut node = self.lines + count;
        std::iter::from_fn(move || {
            node = self.links.get(node)?.1 as usize;
            (node < self.lines).then_some(node)
        })
    }
}
