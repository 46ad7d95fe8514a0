"""The container, and what can be done to a stream without decoding it."""
