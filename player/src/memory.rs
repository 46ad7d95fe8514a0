//! The cap on memory.
//!
//! Most of what a GOP needs follows from its size, and is charged before anything is allocated.
//! Its atoms and cosines cannot be counted without parsing them, so they are charged as they come.

/// The cap would be passed.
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

    /// Adds `item` to `list`. A list that is full grows by half, and is charged for that first.
    pub fn push<T>(&mut self, list: &mut Vec<T>, item: T) -> Result<(), OverBudget> {
        if list.len() == list.capacity() {
            let more = list.len() / 2 + 4;
            self.charge(bytes_of::<T>(more as u64))?;
            list.reserve_exact(more);
        }
        list.push(item);
        Ok(())
    }
}

/// The size of `count` values of the type `T`.
pub fn bytes_of<T>(count: u64) -> u64 {
    count * size_of::<T>() as u64
}
