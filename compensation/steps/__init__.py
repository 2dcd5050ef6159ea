"""The steps of a rate change, one module each.

`obstacles` says what blocks a step. `run` does it in one transaction and returns a summary; it
refuses while there is an obstacle, and changes nothing if the step is already done.
"""
