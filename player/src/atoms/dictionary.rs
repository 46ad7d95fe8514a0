//! Which shapes exist, and their sizes (atoms.md#the-dictionary).

pub const ROLES: usize = 5;
pub const ANGLES: usize = 32;
const SCALES: usize = 14;
const ELONGATIONS: usize = 6;

/// The `number` of every shape is under this.
pub const SHAPE_NUMBERS: usize = ROLES * SCALES * ELONGATIONS * ANGLES;

/// L, the half length of every family's rectangle, in sixteenths of a shape's length.
pub const HALF_LENGTH: i32 = 40;

/// The length of each scale and elongation, in 4096ths of a sample, or 0 if no shape has them.
const LENGTHS: [[i32; ELONGATIONS]; SCALES] = [
    [2867, 4588, 7455, 12042, 20070, 32973],
    [4055, 6488, 10543, 17030, 28384, 46631],
    [5734, 9175, 14909, 24084, 40141, 65946],
    [8110, 12975, 21085, 34061, 56768, 93261],
    [11469, 18350, 29819, 48169, 80282, 131891],
    [16219, 25951, 42170, 68121, 113535, 0],
    [22938, 36700, 59638, 96338, 160563, 0],
    [32439, 51902, 84341, 136242, 0, 0],
    [45875, 73400, 119276, 0, 0, 0],
    [64877, 103804, 0, 0, 0, 0],
    [91750, 0, 0, 0, 0, 0],
    [129755, 0, 0, 0, 0, 0],
    [183501, 0, 0, 0, 0, 0],
    [259509, 0, 0, 0, 0, 0],
];

#[derive(Clone, Copy)]
pub struct Shape {
    /// This is 0 for a Gaussian, 1 for an edge, 2 for a ridge, and 3 or 4 for a Gabor function.
    pub role: u8,
    pub scale: u8,
    pub elongation: u8,
    pub angle: u8,
}

impl Shape {
    pub fn exists(self) -> bool {
        let role_has_it = match self.role {
            0 => usize::from(self.scale) < SCALES,
            1 | 2 => self.scale <= 9,
            _ => (1..=6).contains(&self.scale) && self.elongation > 0,
        };
        role_has_it && self.length() != 0
    }

    pub fn is_gabor(self) -> bool {
        self.role >= 3
    }

    /// The shape comes in `2 ** angle_bits` angles.
    pub fn angle_bits(self) -> i32 {
        let by_elongation = match self.role {
            0 => [0, 2, 3, 4, 4, 5],
            1 | 2 => [if self.scale < 2 { 2 } else { 3 }, 3, 4, 4, 5, 5],
            _ => [0, 4, 4, 5, 5, 5],
        };
        by_elongation[usize::from(self.elongation)]
    }

    /// The width across its line, in 4096ths of a sample.
    pub fn width(self) -> i32 {
        LENGTHS[usize::from(self.scale)][0]
    }

    /// The length along its line, in 4096ths of a sample.
    pub fn length(self) -> i32 {
        LENGTHS[usize::from(self.scale)][usize::from(self.elongation)]
    }

    /// W, the half width of its family's rectangle, in sixteenths of its width.
    pub fn half_width(self) -> i32 {
        if self.is_gabor() { 80 } else { 40 }
    }

    /// The area that counts toward the limit on a unit's atoms.
    pub fn area(self) -> u64 {
        let across = 2 * self.half_width() * self.width() / 65536 + 1;
        let along = 2 * HALF_LENGTH * self.length() / 65536 + 1;
        (across * along) as u64
    }

    /// A number that no other shape has.
    pub fn number(self) -> usize {
        let [role, scale, elongation, angle] =
            [self.role, self.scale, self.elongation, self.angle].map(usize::from);
        ((role * SCALES + scale) * ELONGATIONS + elongation) * ANGLES + angle
    }
}
