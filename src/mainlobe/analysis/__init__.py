"""Figures of a pattern: peak, lobes, widths, directivity and mask margin."""
