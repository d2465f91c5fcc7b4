"""Methods that find a schedule quickly, and prove nothing."""
