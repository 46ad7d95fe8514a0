"""Gaussian, ridge and Gabor atoms given by their parameters: dictionary, stream and decoder."""
