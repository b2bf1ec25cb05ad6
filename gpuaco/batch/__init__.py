"""Many runs: which are wanted, where they are stored, and who runs them."""
