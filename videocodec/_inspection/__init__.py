"""Looking inside a stream."""
