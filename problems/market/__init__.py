"""Auction markets on an AC network (Reddy, Praveen and Kumari): the model, its files, and its audit."""
