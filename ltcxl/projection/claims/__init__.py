"""Inside a claim: following one, the pool that it uses, and the tables that condense them all."""
