"""The service under many clients and large uploads."""
