"""Ties to a grid with prices, and demand that may go unserved.

A tie binds no other unit or period. It is a unit whose cost and emission change their slope at
0 MW, which every method knows, so it needs no rule, no rows and no decoding.
"""
