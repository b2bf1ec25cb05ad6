"""Cut regions out of a large plan, model them, and stitch them back, all in compiled code."""
