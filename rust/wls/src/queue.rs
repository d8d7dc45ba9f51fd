//! A set of small numbers with constant-time insertion, and a list of its members.

#[derive(Debug, Clone)]
pub struct Queue {
    pub items: Vec<u32>,
    member: Vec<bool>,
}

impl Queue {
    pub fn new(count: usize) -> Self {
        Self { items: Vec::new(), member: vec![false; count] }
    }

    #[inline]
    pub fn add(&mut self, item: usize) {
        if !std::mem::replace(&mut self.member[item], true) {
            self.items.push(item as u32);
        }
    }

    #[inline]
    pub fn take(&mut self, place: usize) -> usize {
        let item = self.items.swap_remove(place) as usize;
        self.member[item] = false;
        item
    }

    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        self.items.retain(|&item| {
            self.member[item as usize] = keep(item as usize);
            self.member[item as usize]
        });
    }

    pub fn clear(&mut self) {
        self.retain(|_| false);
    }
}
