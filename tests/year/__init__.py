"""A made-up year in the life of a house, checked against a model that shares no code with it.

| Module | Its job |
|---|---|
| `conventions`, `calendars`, `deals` | The terms in which the others speak |
| `script` | Draws what happens on each day |
| `market` | Moves the rates, and says when each figure is published |
| `house` | Takes Novate through the script by its commands, and keeps what it exports |
| `amounts`, `model` | Work out from the rulebook who is owed what, and when |
| `checks` | Compares the two |
| `mistakes` | Spoils the house's record, to show that each check can fail |
"""
