//! Which frames of a GOP are predicted from which (gop.md#temporal-layers and gop.md#the-tree).

use crate::notation::bits;

pub const TEMPORAL_LAYERS: usize = 4;

/// The largest stride in a GOP of `count` frames.
pub fn period(count: usize) -> i32 {
    1 << (bits(count as i32 - 1) - 2).max(3)
}

/// The place of one frame in the tree.
#[derive(Clone, Default)]
pub struct Frame {
    pub temporal_layer: usize,
    /// Only the root has no parents.
    pub parents: Option<[usize; 2]>,
    /// Each parent's t less the frame's own.
    pub distances: [i32; 2],
    pub collocated: Option<usize>,
    /// The frames that were placed just before it and just after it in the same round.
    pub siblings: Vec<usize>,
}

pub struct Tree {
    /// The frames by their t.
    pub frames: Vec<Frame>,
    /// The t of each frame, in tree order.
    pub order: Vec<usize>,
}

impl Tree {
    pub fn new(count: usize, phase: i32, reference: Option<usize>) -> Self {
        let zeros = |t: usize| (phase + t as i32).trailing_zeros();
        let stride = |t: usize| 1 << zeros(t).min(period(count).ilog2());
        let temporal_layer = |t: usize| (TEMPORAL_LAYERS - 1).saturating_sub(zeros(t) as usize);
        let root = match reference {
            Some(reference) => {
                (0..count).min_by_key(|&t| (temporal_layer(t), t.abs_diff(reference)))
            }
            None => (0..count).min_by_key(|&t| (-stride(t), (2 * t).abs_diff(count))),
        };
        let unplaced = |t| Frame { temporal_layer: temporal_layer(t), ..Frame::default() };
        let mut tree =
            Self { frames: (0..count).map(unplaced).collect(), order: Vec::from_iter(root) };
        loop {
            let mut candidates: Vec<usize> =
                (0..count).filter(|t| !tree.order.contains(t)).collect();
            let Some(largest) = candidates.iter().map(|&t| stride(t)).max() else {
                return tree;
            };
            candidates.retain(|&t| stride(t) == largest);
            tree.place_round(&candidates);
        }
    }

    pub fn root(&self) -> usize {
        self.order[0]
    }

    /// Places one of the `candidates` in each gap that has any.
    fn place_round(&mut self, candidates: &[usize]) {
        let placed: Vec<usize> =
            (0..self.frames.len()).filter(|t| self.order.contains(t)).collect();
        let last = placed.len() - 1;
        let gap_of = |t: usize| placed.partition_point(|&other| other < t);
        let mut previous = None;
        for own in candidates.chunk_by(|&a, &b| gap_of(a) == gap_of(b)) {
            let (t, parents) = match gap_of(own[0]) {
                0 => (own[own.len() - 1], [0, last.min(1)]),
                gap if gap > last => (own[0], [last, last.saturating_sub(1)]),
                gap => (own[own.len() / 2], [gap - 1, gap]),
            };
            self.place(t, parents.map(|parent| placed[parent]));
            if let Some(previous) = previous.replace(t) {
                self.frames[t].siblings.push(previous);
                self.frames[previous].siblings.push(t);
            }
        }
    }

    fn place(&mut self, t: usize, parents: [usize; 2]) {
        let frame = &mut self.frames[t];
        frame.parents = Some(parents);
        frame.distances = parents.map(|parent| parent as i32 - t as i32);
        frame.collocated = self.order[1..].iter().copied().rfind(|other| parents.contains(other));
        self.order.push(t);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_of_the_example() {
        let tree = Tree::new(12, 8, None);
        assert_eq!(tree.order, [8, 0, 4, 2, 6, 10, 1, 3, 5, 7, 9, 11]);
        let of = |t: usize| (tree.frames[t].parents, tree.frames[t].collocated);
        assert_eq!(of(0), (Some([8, 8]), None));
        assert_eq!(of(10), (Some([8, 4]), Some(4)));
        assert_eq!(of(11), (Some([10, 8]), Some(10)));
        assert_eq!(tree.frames[6].siblings, [2, 10]);
    }

    /// Dropping temporal layers without parsing them relies on this.
    #[test]
    fn no_frame_has_a_parent_in_a_higher_temporal_layer() {
        for (count, phase) in (1..40).flat_map(|count| (-8..8).map(move |phase| (count, phase))) {
            for reference in [None, Some(0), Some(count / 3)] {
                let frames = Tree::new(count, phase, reference).frames;
                for frame in &frames {
                    let layers = frame.parents.iter().flatten().map(|&t| frames[t].temporal_layer);
                    assert!(layers.max() <= Some(frame.temporal_layer));
                }
            }
        }
    }
}
