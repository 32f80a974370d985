"""Background work. The task table is the truth; a broker message is only a hint."""
