//! What the contexts of atoms know of a frame's motion (motion.md#motion-contexts).

use super::field::{FLAT, Field, Grid, ONLY_PARENT_0, ONLY_PARENT_1, Source};
use crate::container::Size;
use crate::notation::clip;

const MAX_SHIFT: i32 = 16384;

#[derive(Clone, Copy, Default)]
pub struct MotionContext {
    /// Displacements (y, x) in luma samples: none, to parent 0, to parent 1 and to the root.
    pub shifts: [[i16; 2]; 4],
    pub style: u8,
    pub seam: u8,
}

/// The motion contexts of a frame whose `field` has been read whole. A parent that has no motion
/// contexts counts as having zeros.
pub fn motion_contexts(
    luma: Size,
    field: &Field,
    of_parents: [Option<&Grid<MotionContext>>; 2],
) -> Grid<MotionContext> {
    Grid::from_fn(luma, |y, x| {
        let cell = field.at(y, x);
        let motion = &cell.motion;
        let to_parents = motion.vectors.map(|vector| vector.map(|quarters| (quarters + 2) >> 2));
        let side = usize::from(motion.blend == ONLY_PARENT_1);
        let [sy, sx] = to_parents[side].map(i32::from);
        let [oy, ox] = of_parents[side]
            .map_or([0, 0], |parent| parent.at(y + ((sy + 4) >> 3), x + ((sx + 4) >> 3)).shifts[3])
            .map(i32::from);
        let to_root = [sy + oy, sx + ox].map(|shift| clip(shift, -MAX_SHIFT, MAX_SHIFT) as i16);

        let kind = match motion.blend {
            FLAT => 0,
            ONLY_PARENT_0 | ONLY_PARENT_1 => motion.filter + 1,
            _ => motion.filter + 4,
        };
        let gap = |y, x| motion.gap(&field.at(y, x).motion);
        let widest = gap(y - 1, x).max(gap(y + 1, x)).max(gap(y, x - 1)).max(gap(y, x + 1));
        MotionContext {
            shifts: [[0, 0], to_parents[0], to_parents[1], to_root],
            style: 4 * kind + cell.block_level,
            seam: widest.min(7) as u8
                + 8 * u8::from(motion.offset != 0)
                + 16 * u8::from(cell.source != Source::Own),
        }
    })
}
