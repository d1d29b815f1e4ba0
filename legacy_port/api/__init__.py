"""The Python interface: read, solve, explain and write, and the table of programs behind them."""
