"""Radiators: the analytic elements, and the one interpolated from samples."""
