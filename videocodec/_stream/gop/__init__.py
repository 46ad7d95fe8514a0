"""What the head of a GOP says: its frames' times, their tree, and how their light changes."""
