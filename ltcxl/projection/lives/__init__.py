"""Outside a claim: the pass over each policy, which reads the tables and adds up its payments."""
