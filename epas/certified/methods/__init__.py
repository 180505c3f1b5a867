"""The methods, each a search for centers with a proof, and the table that chooses among them."""
