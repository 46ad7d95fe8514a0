//! The cap on memory.
//!
//! Most of what a GOP needs follows from its size, and is charged before anything is allocated.
//! Its atoms and cosines cannot be counted without parsing them, so they are charged as they come.

/// The cap would be passed, or the system has no more memory to give.
#[derive(Debug)]
pub struct OverBudget;

/// The bytes that a GOP may still take.
#[derive(Clone, Copy)]
pub struct Budget(pub u64);

impl Budget {
    /// Takes `bytes` out of the budget, before they are allocated.
    pub fn charge(&mut self, bytes: u64) -> Result<(), OverBudget> {
        self.0 = self.0.checked_sub(bytes).ok_or(OverBudget)?;
        Ok(())
    }

    /// Charges `bytes`, and makes sure that the system grants them.
    ///
    /// They are allocated and freed at once. A WebAssembly module keeps what it has been granted,
    /// and growing its memory a few times is much quicker than growing it for each map and plane.
    pub fn reserve(&mut self, bytes: u64) -> Result<(), OverBudget> {
        const PIECE_BYTES: usize = 8 << 20;
        self.charge(bytes)?;
        let mut pieces = vec![Vec::<u8>::new(); bytes.div_ceil(PIECE_BYTES as u64) as usize];
        for piece in std::hint::black_box(&mut pieces) {
            piece.try_reserve_exact(PIECE_BYTES).map_err(|_| OverBudget)?;
        }
        Ok(())
    }

    /// Adds `item` to `list`. A list that is full grows by half, and is charged for that first.
    pub fn push<T>(&mut self, list: &mut Vec<T>, item: T) -> Result<(), OverBudget> {
        if list.len() == list.capacity() {
            let more = list.len() / 2 + 4;
            self.charge(bytes_of::<T>(more as u64))?;
            list.try_reserve_exact(more).map_err(|_| OverBudget)?;
        }
        list.push(item);
        Ok(())
    }
}

/// The size of `count` values of the type `T`.
pub fn bytes_of<T>(count: u64) -> u64 {
    count * size_of::<T>() as u64
}
