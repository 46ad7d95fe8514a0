"""MP over a wavelet transform: Yuan and Monro, "Improved Matching Pursuits Image Coding"."""
