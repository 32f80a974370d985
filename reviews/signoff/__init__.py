"""The gate: a survey signs when each requirement has evidence and each finding an answer.

Read it in this order: `records` and `run_status` (what is on record), `requirements` and
`findings` (what stands in the way), `status` (the two together), `waivers`, `signing`.
"""
