"""Tables, plots and the report. Draws results and computes no figure."""
