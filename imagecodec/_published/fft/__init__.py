"""The full search of a parametric dictionary, by FFT."""
