"""`publish`: a folder that plays a stream in a browser, from any static host."""
