"""Tools for agents, over the Model Context Protocol. The SDK is slow to load, so `surface` does without it."""
