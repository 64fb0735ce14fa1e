"""Every column by cluster, over all the rows."""
