"""Every write goes through a function here, which checks the role and logs the event."""
