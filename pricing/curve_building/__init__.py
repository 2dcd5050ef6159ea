"""From a day's quotes to curves: the instruments behind them, the pillars and the solver."""
