"""Proved brackets on the stability threshold and on mean backlogs, from a hierarchy of linear programs.

For any function F of the queue lengths, a stationary law gives its drift the mean 0. So where reward + drift of F is
at least c in every state, the mean reward is at least c. `program` and `interior_point` search for a good F, and
nothing they say is trusted: `solvers.checker` decides what F proves.
"""
