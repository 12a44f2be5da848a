"""The native API, one module per noun. A route translates, and calls the service."""
