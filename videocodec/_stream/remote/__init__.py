"""Reading a stream from a web server, by ranges of bytes."""
