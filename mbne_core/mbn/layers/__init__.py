"""The kernels of the bottom layer and of the upper layers.

A layer's output is its *codes*: (n_clusterings, n_rows) int32, the cell of each row in each
clustering, or -1 where the row abstains because no centroid resembles it at all.
"""
