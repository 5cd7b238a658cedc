"""Listings, summaries and pictures, made from events and results."""
