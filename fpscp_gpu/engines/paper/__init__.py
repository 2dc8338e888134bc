"""The engine for the paper's model: distance, one capacity, and stations that fill the battery at once.

It is FP-FLA of Uroić and Đurasević (arXiv:2605.26816), with pruning rules that docs/algorithm.md proves. Start at
cpu/labelling.py.
"""
