"""Following an earlier job: start from its clusters, and change only what the data demands.

| Module | Step |
| --- | --- |
| `conflicts` | Finds the options under which a job cannot follow |
| `reencoding` | Encodes the new rows as the earlier job would |
| `counterparts` | Gives each row the earlier cluster that has such rows |
| `departures` | Finds the earlier clusters whose place is empty now |
| `evidence` | Tests where the new rows differ from the earlier ones |
| `revising` | Adds, merges and splits clusters where a test says so |
| `viewing` | Finds the space in which the clusters lie, most often the earlier job's own |
| `placing` | Puts the clusters into the outcome |
| `levels` | Runs these steps; start here |
"""
