"""The root-finding stages and the plan that chooses among them."""
