//! Finds the largest of many scores, few of which change between searches.

const FANOUT: usize = 16;

/// Scores in blocks and blocks in groups, each with an upper bound that only a search tightens.
#[derive(Debug, Clone, Default)]
pub(super) struct Ranking {
    scores: Vec<f64>,
    blocks: Vec<f64>,
    groups: Vec<f64>,
}

#[inline]
fn largest(scores: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let lanes = scores.chunks_exact(4).fold([0.0; 4], |lanes: [f64; 4], next| {
        std::array::from_fn(|lane| larger(next[lane], lanes[lane]))
    });
    larger(larger(lanes[0], lanes[2]), larger(lanes[1], lanes[3]))
}

impl Ranking {
    /// Leaves `count` scores of zero.
    pub fn reset(&mut self, count: usize) {
        let blocks = count.div_ceil(FANOUT);
        let groups = blocks.div_ceil(FANOUT);
        for (level, length) in [
            (&mut self.scores, blocks * FANOUT),
            (&mut self.blocks, groups * FANOUT),
            (&mut self.groups, groups),
        ] {
            level.clear();
            level.resize(length, 0.0);
        }
    }

    pub fn copy_from(&mut self, source: &Self) {
        self.scores.clone_from(&source.scores);
        self.blocks.clone_from(&source.blocks);
        self.groups.clone_from(&source.groups);
    }

    #[inline]
    pub fn set(&mut self, index: usize, score: f64) {
        self.scores[index] = score;
        if score > self.blocks[index / FANOUT] {
            self.blocks[index / FANOUT] = score;
            let group = &mut self.groups[index / (FANOUT * FANOUT)];
            *group = if score > *group { score } else { *group };
        }
    }

    /// The index of the largest score, unless none is positive.
    pub fn best(&mut self) -> Option<usize> {
        let (mut best, mut best_block) = (0.0, None);
        for (group, bound) in self.groups.iter_mut().enumerate() {
            if *bound <= best {
                continue;
            }
            let blocks = &mut self.blocks[group * FANOUT..][..FANOUT];
            for (block, bound) in (group * FANOUT..).zip(blocks.iter_mut()) {
                if *bound > best {
                    *bound = largest(&self.scores[block * FANOUT..][..FANOUT]);
                    if *bound > best {
                        (best, best_block) = (*bound, Some(block));
                    }
                }
            }
            *bound = largest(blocks);
        }
        (best_block? * FANOUT..self.scores.len()).find(|&index| self.scores[index] == best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_is_that_of_a_plain_search() {
        let (mut random, mut ranking) = (saiteki_base::Random::new(1), Ranking::default());
        let mut scores = vec![0.0; 700];
        ranking.reset(scores.len());
        assert_eq!(ranking.best(), None);
        for _ in 0..2000 {
            for _ in 0..2 {
                let index = random.below(scores.len());
                scores[index] = random.unit();
                ranking.set(index, scores[index]);
            }
            let best = ranking.best().unwrap();
            assert!(scores.iter().all(|&score| score <= scores[best]));
            scores[best] = 0.0;
            ranking.set(best, 0.0);
        }
    }
}
