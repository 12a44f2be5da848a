"""The native routes, and what every HTTP surface shares."""
