//! The guess at a frame's motion that its collocated frame gives (motion.md#the-projected-field).

use super::field::{Cell, Field, Motion, rescale};
use crate::gop::Layout;

/// The projected field of frame `t`, given the latest `fields` of all frames. There is none if the
/// frame has a collocated frame which has no field yet.
pub fn projected_field(layout: &Layout, fields: &[Option<Field>], t: usize) -> Option<Field> {
    let (frame, luma) = (&layout.tree.frames[t], layout.sizes[0]);
    let Some(collocated) = frame.collocated else {
        return Some(Field::from_fn(luma, |_, _| Cell::default()));
    };
    let known = fields[collocated].as_ref()?;
    let distances = layout.tree.frames[collocated].distances;
    let apart = collocated as i32 - t as i32;
    let side = usize::from(distances[0] * apart > 0 && distances[1] * apart < 0);
    let span = distances[side];

    Some(Field::from_fn(luma, |y, x| {
        let to_collocated = rescale(known.at(y, x).motion.vector(side), span, apart);
        let [dy, dx] = to_collocated.map(|quarters| (quarters + 16) >> 5);
        let vector = known.at(y + dy, x + dx).motion.vector(side);
        let mut motion = Motion::default();
        motion.set_vector(0, rescale(vector, span, frame.distances[0]));
        motion.set_vector(1, rescale(vector, span, frame.distances[1]));
        Cell { motion, ..Cell::default() }
    }))
}
