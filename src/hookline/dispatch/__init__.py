"""Lease lanes, then prepare, send, judge and record."""
