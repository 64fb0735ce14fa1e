"""Measurements that fill the pages in docs/. CONTRIBUTING.md says how to add one."""
