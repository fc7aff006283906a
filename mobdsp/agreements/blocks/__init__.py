"""The building blocks of agreements. Each writes its own part of every kernel that knows rules.

A block knows its state, how a gap and a leg extend it, its violation or pay, which of two partial
duties it prefers, and when a partial duty is beyond repair. The evaluator, the labels of pricing
and the explanations are all written from them, through a `Program`.
"""
