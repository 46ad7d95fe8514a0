"""What every compiled kernel is built from: the decorator, vectors, and padded planes."""
