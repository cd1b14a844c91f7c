"""Internal: a family, a resampler and some views, and the verdict that they give."""
