"""Constants that affect only speed. No error bound depends on them, so all are safe to change.

Each has its reason or its measurement. The constants of the proofs are in `precision`.
"""

# --- Choosing an engine ---
