//! The subbands of a GOP, and how they link to each other (gop.md#subbands and
//! stamps.md#the-sheet).

use super::tree::Tree;
use crate::container::Size;
use crate::notation::bits;

/// Names a subband whose atoms are contexts for those of another.
#[derive(Clone, Copy)]
pub struct Link {
    pub subband: usize,
    /// Which inputs it adds to.
    pub slot: usize,
    /// Which of the motion contexts' displacements leads to the matching place.
    pub shift: usize,
}

pub struct Subband {
    pub colour: usize,
    pub size: Size,
    pub temporal_layer: usize,
    pub kind: i32,
    /// The frame whose motion contexts it uses.
    pub frame: usize,
    pub links: Vec<Link>,
    /// The subband with the same p in the colour before.
    pub earlier_colour: Option<usize>,
}

/// All that follows from the header and a GOP's head, before any segment is read.
pub struct Layout {
    pub tree: Tree,
    /// The size of each colour.
    pub sizes: Vec<Size>,
    /// The subbands by their numbers.
    pub subbands: Vec<Subband>,
    /// The p of the sheet, if the GOP has stamps.
    pub sheet: Option<usize>,
    /// How many temporal layers are decoded. The others are dropped.
    pub temporal_layers: usize,
}

impl Layout {
    pub fn new(tree: Tree, sizes: &[Size], has_sheet: bool, temporal_layers: usize) -> Self {
        let sheet = has_sheet.then_some(tree.frames.len());
        let mut layout =
            Self { tree, sizes: sizes.to_vec(), subbands: Vec::new(), sheet, temporal_layers };
        for colour in 0..sizes.len() {
            for p in 0..layout.per_colour() {
                layout.subbands.push(layout.subband(colour, p));
            }
        }
        layout
    }

    /// P, the number of subbands that each colour has.
    fn per_colour(&self) -> usize {
        self.tree.frames.len() + usize::from(self.sheet.is_some())
    }

    /// The number of subband `p` of a colour.
    pub fn number(&self, colour: usize, p: usize) -> usize {
        colour * self.per_colour() + p
    }

    fn subband(&self, colour: usize, p: usize) -> Subband {
        let root = self.tree.root();
        let t = if self.sheet == Some(p) { root } else { p };
        let frame = &self.tree.frames[t];
        let link = |colour, p, slot, shift| Link { subband: self.number(colour, p), slot, shift };
        let mut links: Vec<Link> = (0..colour).map(|earlier| link(earlier, p, 5, 0)).collect();
        let mut kind = 0;
        if let Some(parents) = frame.parents {
            let [d0, d1] = frame.distances;
            kind = bits(d0.abs().min(d1.abs())).min(4) + 8 * i32::from(d0 * d1 > 0);
            for side in (0..2).filter(|&side| parents[side] != root) {
                links.push(link(colour, parents[side], 2, 1 + side));
            }
            links.extend(frame.siblings.iter().map(|&sibling| link(colour, sibling, 3, 0)));
            links.push(link(colour, root, 4, 3));
        }
        Subband {
            colour,
            size: self.sizes[colour],
            temporal_layer: frame.temporal_layer,
            kind,
            frame: t,
            links,
            earlier_colour: colour.checked_sub(1).map(|earlier| self.number(earlier, p)),
        }
    }

    /// The p of each subband that a colour has in a temporal layer, in coding order.
    pub fn ranks(&self, temporal_layer: usize) -> Vec<usize> {
        let all = self.sheet.iter().chain(&self.tree.order).copied();
        all.filter(|&p| self.subbands[p].temporal_layer == temporal_layer).collect()
    }

    /// The numbers of all the subbands of a temporal layer, in coding order.
    pub fn coding_order(&self, temporal_layer: usize) -> Vec<usize> {
        let ranks = self.ranks(temporal_layer);
        let of_colour = |colour| ranks.iter().map(move |&p| self.number(colour, p));
        (0..self.sizes.len()).flat_map(of_colour).collect()
    }

    /// The frames that are decoded, in tree order.
    pub fn decoded_frames(&self) -> impl DoubleEndedIterator<Item = usize> {
        let is_decoded = |&t: &usize| self.tree.frames[t].temporal_layer < self.temporal_layers;
        self.tree.order.iter().copied().filter(is_decoded)
    }
}
