"""The records of a model file: for each class its stored name, its fields, and its checks.

The store writes the same classes with these declarations. Released files and jobs hold the names,
so a record may gain a field that has a default, and may change in no other way. Add the field
here, not in the store's `ADDED_FIELDS`, and raise `file.VERSION` if the present one is released.

A file is untrusted. Before a record's `check` runs, each field has been held against its class's
annotation, and every number is finite. The check adds what types cannot say: shapes, the range of
indices, and that the fields agree. Kernels test no bounds, so they rely on it.
"""
