"""The pages, routes and report sections of `profiles` and `difference`."""
