"""Sign-off: what a survey must show, what it has shown, waivers, signing and its report."""
