"""Nulls, Fourier, Woodward-Lawson, the eigenvector method and maximum directivity."""
