"""A proved program in a vendor's own gates, with few one-qubit pulses.

`steps` lists the program pair by pair. `axes` and `signs` choose, for each qubit of each step,
which direction of its Bloch sphere the ion's Z axis holds there. `translate` writes the pulses that
lead from one choice to the next, and `check` multiplies them out again.
"""
