"""What staff and members do in a rate change: one module for each thing.

A notice goes through the steps `allocate`, `go`, `fix_mids`, `clear`, `compensate` and `register`.
They all keep one convention:

- `compensation.readers.obstacles` says what blocks the step, and changes nothing. The timeline
  and the request for approval ask it too, so they never promise what the step would refuse.
- The step's `run` takes the notice's code and does the step in one transaction. It refuses while
  there is an obstacle, changes nothing if the step is already done, and returns a sentence for
  the operator.

`steps`, `run_rows` and `quotes` hold the writing that the steps share.
"""
