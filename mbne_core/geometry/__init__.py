"""Points, their neighbours and their partitions: dense, sparse or a graph."""
