"""Internal: summaries and figures, drawn from plain records. The figures import matplotlib."""
