"""Turns the stops of each vehicle into routes, when their time has come."""
