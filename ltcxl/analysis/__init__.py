"""An actuary's questions of one policy, answered with the solver and the simulator.

Questions of a book, of profit and of solvency have packages of their own.
"""
