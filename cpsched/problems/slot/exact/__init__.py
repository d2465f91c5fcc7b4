"""Methods that give a bound, and so a proof."""
