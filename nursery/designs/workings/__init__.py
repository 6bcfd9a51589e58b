"""Each design's first pension, worked again as spreadsheet formulas from one scenario's inputs.

This is a second calculation beside the year loops, which know nothing of it. It takes from them
only what depends on the whole plan, and every trace checks that the two agree.
"""
